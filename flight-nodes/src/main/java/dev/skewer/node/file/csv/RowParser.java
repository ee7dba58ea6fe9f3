package dev.skewer.node.file.csv;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.DataFile;
import java.util.Arrays;
import java.util.List;

/**
 * Turns the records of a block into rows of a table: it passes over blank ones and comments, and
 * checks the rest.
 */
final class RowParser {
  private static final String COMMENTED_ROW = "commented row";
  private final DataFile file;
  private final Layout layout;
  private final int width;

  private final List<String> names;

  RowParser(DataFile file, Layout layout) {
    this.file = file;
    this.layout = layout;
    this.names = ColumnNames.distinct(layout.writtenNames());
    this.width = names.size();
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
        throw e.at(file.name() + ", line " + row.line() + ", column " + names.get(fields[i]));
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
    boolean spaced = row.bytes[row.start + 1] == ' ';
    return switch (layout.comments()) {
      case NONE -> false;
      case UNLIKE_ROWS -> !fits || (spaced && width > 1 && row.isBlankFrom(1));
      case SPACED -> !fits || spaced;
      case ALL -> {
        if (fits && !spaced && !file.scope().query().warnings().has(COMMENTED_ROW)) {
          file.warn(
              COMMENTED_ROW,
              "line "
                  + row.line()
                  + " looks like a row, but begins with # and was passed over; set comments => true if that is right, or false to read such lines");
        }
        yield true;
      }
      case AS_ASKED -> true;
    };
  }
}
