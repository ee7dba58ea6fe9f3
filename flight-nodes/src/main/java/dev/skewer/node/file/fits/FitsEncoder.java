package dev.skewer.node.file.fits;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.write.TableEncoder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Writes a FITS binary table. All its rows must have one width, but the longest text is known only
 * at the end. So each block is written with the greatest widths seen so far, and if a later block
 * needs more, the earlier ones are spread out in place at the end. The header is written last, into
 * room that was left for it.
 */
public final class FitsEncoder implements TableEncoder {
  private static final int RECORD_BYTES = 2880;
  private static final int CARD_BYTES = 80;
  private static final int MAX_COLUMNS = 999;

  /** The cards of a table's header that do not belong to a column, with END. */
  private static final int FIXED_CARDS = 9;

  /** A block in the file, with the width that each column has in it. */
  private record Written(long position, int rows, int[] widths) {}

  private final List<FitsColumn> columns;
  private final List<Written> written = new ArrayList<>();
  private final int headerBytes;

  public FitsEncoder(List<Field> fields) {
    Limits.check(fields.size(), MAX_COLUMNS, "columns of a FITS table");
    columns = fields.stream().map(FitsColumn::new).toList();
    long cards =
        FIXED_CARDS
            + 2L * fields.size()
            + fields.stream().filter(field -> field.type().isInteger()).count();
    headerBytes = (int) padded(cards * CARD_BYTES);
  }

  @Override
  public void start(FileChannel out) throws IOException {
    TableEncoder.write(
        out,
        header(
            List.of(card("SIMPLE", 'T'), card("BITPIX", 8), card("NAXIS", 0), card("EXTEND", 'T')),
            RECORD_BYTES));
    TableEncoder.write(out, tableHeader());
  }

  @Override
  public Block encode(List<Batch> rows) {
    Batch all = Batch.concat(rows, columns.stream().map(column -> column.field().type()).toList());
    List<Column> values =
        IntStream.range(0, columns.size())
            .mapToObj(i -> columns.get(i).prepare(all.column(i)))
            .toList();
    int[] widths = widths();
    int stride = Arrays.stream(widths).sum();
    ByteBuffer table = ByteBuffer.allocate(ColumnBuilder.checkedLength((long) stride * all.size()));
    for (int i = 0, start = 0; i < widths.length; start += widths[i++]) {
      columns.get(i).put(values.get(i), table, start, stride);
    }
    return out -> {
      written.add(new Written(out.position(), all.size(), widths));
      TableEncoder.write(out, table.array());
    };
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    int[] widths = widths();
    long stride = Arrays.stream(widths).sum();
    long end = RECORD_BYTES + headerBytes + stride * rows();
    // A block only ever moves toward the end, so going backwards overwrites nothing unread.
    long position = end;
    for (Written block : Lists.reverse(written)) {
      position -= stride * block.rows;
      if (position != block.position || !Arrays.equals(widths, block.widths)) {
        byte[] widened = widen(out, block, widths);
        TableEncoder.write(out.position(position), widened);
      }
    }
    TableEncoder.write(out.position(end), new byte[(int) (padded(end) - end)]);
    TableEncoder.write(out.position(RECORD_BYTES), tableHeader());
  }

  private static byte[] widen(FileChannel file, Written block, int[] widths) throws IOException {
    byte[] narrow =
        new FileBytes.Reader(file, bytes -> {})
            .read(block.position, block.rows * Arrays.stream(block.widths).sum());
    if (Arrays.equals(widths, block.widths)) {
      return narrow;
    }
    byte[] wide =
        new byte[ColumnBuilder.checkedLength((long) block.rows * Arrays.stream(widths).sum())];
    for (int row = 0, from = 0, to = 0; row < block.rows; row++) {
      for (int i = 0; i < widths.length; from += block.widths[i], to += widths[i++]) {
        System.arraycopy(narrow, from, wide, to, block.widths[i]);
      }
    }
    return wide;
  }

  private int[] widths() {
    return columns.stream().mapToInt(FitsColumn::width).toArray();
  }

  private long rows() {
    return written.stream().mapToLong(Written::rows).sum();
  }

  private byte[] tableHeader() {
    List<String> cards =
        Lists.newArrayList(
            card("XTENSION", "BINTABLE"),
            card("BITPIX", 8),
            card("NAXIS", 2),
            card("NAXIS1", Arrays.stream(widths()).sum()),
            card("NAXIS2", rows()),
            card("PCOUNT", 0),
            card("GCOUNT", 1),
            card("TFIELDS", columns.size()));
    for (int number = 1; number <= columns.size(); number++) {
      FitsColumn column = columns.get(number - 1);
      cards.add(card("TTYPE" + number, column.field().name()));
      cards.add(card("TFORM" + number, column.form()));
      if (column.hasIntegerNull()) {
        cards.add(card("TNULL" + number, column.nullValue()));
      }
    }
    return header(cards, headerBytes);
  }

  /** END must lie in the header's last record, so blank cards fill any room before that. */
  private static byte[] header(List<String> cards, int size) {
    String beforeEnd = Strings.padEnd(String.join("", cards), size - RECORD_BYTES, ' ');
    return Strings.padEnd(beforeEnd + "END", size, ' ').getBytes(UTF_8);
  }

  private static long padded(long bytes) {
    return bytes + Math.floorMod(-bytes, RECORD_BYTES);
  }

  private static String card(String key, Object value) {
    String card =
        Strings.padEnd(key, 8, ' ')
            + "= "
            + (value instanceof String text
                ? "'" + Strings.padEnd(text.replace("'", "''"), 8, ' ') + "'"
                : Strings.padStart(value.toString(), 20, ' '));
    if (card.length() > CARD_BYTES) {
      throw SqlState.TEXT_TOO_LONG.error(
          "the name %s is too long for FITS; give a shorter one with AS", value);
    }
    return Strings.padEnd(card, CARD_BYTES, ' ');
  }
}
