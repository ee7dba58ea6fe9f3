package dev.skewer.node.file.csv;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.DataFile;
import java.util.Arrays;

/**
 * Turns the records of a block into rows of a table: it passes over blank ones and comments, and
 * checks the rest.
 */
final class RowParser {
  private final String fileName;
  private final Layout layout;
  private final int width;

  RowParser(String fileName, Layout layout) {
    this.fileName = fileName;
    this.layout = layout;
    this.width = layout.names().size();
  }

  /** These fields of the block's rows, of which there are about {@code expectedRows}. */
  Batch parse(Records block, int[] fields, FieldParser[] parsers, int expectedRows) {
    PlainNumber number = new PlainNumber();
    ColumnBuilder[] columns =
        Arrays.stream(parsers)
            .map(parser -> new ColumnBuilder(parser.type(), expectedRows))
            .toArray(ColumnBuilder[]::new);
    int size = 0;
    for (; nextRow(block); size++) {
      parseRow(block, fields, parsers, number, columns);
    }
    return new Batch(size, Arrays.stream(columns).map(ColumnBuilder::build).toList());
  }

  private void parseRow(
      Records row,
      int[] fields,
      FieldParser[] parsers,
      PlainNumber number,
      ColumnBuilder[] columns) {
    for (int i = 0; i < fields.length; i++) {
      try {
        parsers[i].add(row, fields[i], number, columns[i]);
      } catch (SkewerException e) {
        throw e.at(fileName + ", line " + row.line() + ", column " + layout.names().get(fields[i]));
      }
    }
  }

  /** Moves past blank rows and comments to a row of the right width. */
  boolean nextRow(Records block) {
    while (block.next()) {
      boolean fits =
          block.count == width
              || (block.count > width
                  && block.isBlankFrom(width)
                  && layout.header() != Layout.Header.NONE);
      if ((!block.quoted[0] && block.isBlankFrom(0))
          || (block.startsWithHash() && isComment(block, fits))) {
        continue;
      } else if (block.hasStrayText()) {
        throw DataFile.damaged(
            "line "
                + block.line()
                + ": text follows a closing quote; a quote inside a field is written twice");
      } else if (!fits) {
        throw DataFile.damaged(
            "line "
                + block.line()
                + ": expected "
                + width
                + " fields but found "
                + block.count
                + (block.line() <= layout.line() + 1
                    ? "; the options skip and delimiter say where the table starts and how it is divided"
                    : ""));
      }
      return true;
    }
    if (block.hasOpenQuote()) {
      throw DataFile.damaged("line " + block.line() + ": a quote is never closed");
    }
    return false;
  }

  private boolean isComment(Records row, boolean fits) {
    return !fits
        || (row.bytes[row.start + 1] == ' '
            && (layout.comments() || (width > 1 && row.isBlankFrom(1))));
  }
}
