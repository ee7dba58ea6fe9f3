package dev.skewer.node.file.fits;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Joiner;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.write.ListShape;
import dev.skewer.node.file.write.TableEncoder;
import dev.skewer.node.file.write.TableLayout;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes a FITS binary table. All its rows must have one width, but the longest text is known only
 * at the end. So each block is written with the greatest widths seen so far, and if a later block
 * needs more, the earlier ones are spread out in place at the end. The header is written last, into
 * room that was left for it.
 *
 * <p>Lists of one shape lie in the rows. Those of varying length go to the heap, which waits in a
 * scratch file until the table has ended.
 */
public final class FitsEncoder implements TableEncoder {
  private static final int RECORD_BYTES = 2880;
  private static final int MAX_COLUMNS = 999;

  /** In a row, a list in the heap is its length and its place there. */
  private static final int DESCRIPTOR_BYTES = 2 * Long.BYTES;

  /** A block in the file, with the width that a single value of each column has in it. */
  private record Written(long position, int rows, int[] widths) {}

  /** A column, with the shape of its lists if it has any. */
  private record Slot(FitsColumn values, @Nullable ListShape shape) {
    /** Readers take a fixed length of 1 for a single value, so such lists go to the heap too. */
    boolean isInHeap() {
      return shape != null
          && (!shape.isFixedFrom(0) || shape.lengths().equals(List.of(1)))
          && values.code() != 'A';
    }

    /** How many values it has in a row. */
    int repeat() {
      return shape == null || isInHeap()
          ? 1
          : shape.lengths().stream().reduce(1, Math::multiplyExact);
    }

    int width() {
      return isInHeap() ? DESCRIPTOR_BYTES : values.width();
    }
  }

  private final List<Field> fields;
  private final List<Slot> slots = new ArrayList<>();
  private final Path heap;
  private final List<Written> written = new ArrayList<>();
  private long heapBytes;

  public FitsEncoder(TableLayout layout) {
    this.fields = layout.fields();
    this.heap = layout.scratch();
    Limits.check(fields.size(), MAX_COLUMNS, "columns of a FITS table");
    for (Field field : fields) {
      slots.add(
          new Slot(
              new FitsColumn(field.withType(field.type().innermost())),
              field.type().isList() ? layout.shape(slots.size()) : null));
    }
    requireNonNull(tableHeader());
  }

  /**
   * The heap holds only plain lists of numbers and booleans. Integers with a NULL among them are
   * left out too, since astropy cannot open a file that marks one there.
   */
  public static boolean holds(ColumnType element, ListShape shape) {
    boolean isText = new FitsColumn(new Field("", element, true)).code() == 'A';
    boolean needsMark = element.isInteger() && shape.hasNullElement();
    boolean inRow = shape.isFixedFrom(0) && (isText || !shape.lengths().equals(List.of(1)));
    return inRow || (shape.lengths().size() == 1 && !isText && !needsMark);
  }

  @Override
  public void start(FileChannel out) throws IOException {
    FitsCards primary = new FitsCards();
    primary.add("SIMPLE", 'T');
    primary.add("BITPIX", 8);
    primary.add("NAXIS", 0);
    primary.add("EXTEND", 'T');
    TableEncoder.write(out, primary.toBytes());
    TableEncoder.write(out, tableHeader());
  }

  @Override
  public Block encode(List<Batch> rows) {
    Batch all = Batch.concat(rows, Field.types(fields));
    List<Column> values = new ArrayList<>();
    for (Slot slot : slots) {
      Column column = all.column(values.size());
      if (slot.isInHeap()) {
        column = FlatLists.of(column, fields.get(values.size()).type()).elements();
      } else if (slot.shape != null) {
        column = slot.shape.elementsOf(column);
      }
      values.add(slot.values.prepare(column));
    }
    int[] widths = widths();
    int stride = stride(widths);
    ByteBuffer table = ByteBuffer.allocate(ColumnBuilder.checkedLength((long) stride * all.size()));
    ByteArrayOutputStream heapPart = new ByteArrayOutputStream();
    List<Integer> descriptors = new ArrayList<>();
    for (int i = 0, start = 0; i < widths.length; start += widths[i] * slots.get(i++).repeat()) {
      Slot slot = slots.get(i);
      if (slot.shape == null) {
        slot.values.put(values.get(i), table, start, stride);
      } else if (slot.isInHeap()) {
        descriptors.add(start);
        putDescriptors(
            slot,
            FlatLists.of(all.column(i), fields.get(i).type()),
            heapPart.size(),
            table.position(start),
            stride);
        heapPart.writeBytes(dense(slot, values.get(i), slot.values.width()));
      } else {
        byte[] dense = dense(slot, values.get(i), widths[i]);
        for (int row = 0, bytes = widths[i] * slot.repeat(); row < all.size(); row++) {
          table.put(start + row * stride, dense, row * bytes, bytes);
        }
      }
    }
    return out -> {
      for (int start : descriptors) {
        for (int at = start + Long.BYTES; at < table.capacity(); at += stride) {
          table.putLong(at, table.getLong(at) + heapBytes);
        }
      }
      addToHeap(heapPart.toByteArray());
      written.add(new Written(out.position(), all.size(), widths));
      TableEncoder.write(out, table.array());
    };
  }

  private static byte[] dense(Slot slot, Column elements, int width) {
    ByteBuffer bytes =
        ByteBuffer.allocate(ColumnBuilder.checkedLength((long) width * elements.size()));
    slot.values.put(elements, bytes, 0, width);
    return bytes.array();
  }

  /** The places count from the start of the block's part of the heap. */
  private static void putDescriptors(
      Slot slot, FlatLists lists, long first, ByteBuffer table, int stride) {

    for (int row = 0, at = table.position(); row < lists.size(); row++, at += stride) {
      table
          .putLong(at, lists.length(row))
          .putLong(at + Long.BYTES, first + (long) lists.offsets()[row] * slot.values.width());
    }
  }

  private void addToHeap(byte[] bytes) throws IOException {
    if (bytes.length > 0) {
      Files.write(heap, bytes, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
      heapBytes += bytes.length;
    }
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    int[] widths = widths();
    long stride = stride(widths);
    byte[] header = tableHeader();
    long end = RECORD_BYTES + header.length + stride * rows();
    // A block only ever moves toward the end, so going backwards overwrites nothing unread.
    long position = end;
    for (Written block : Lists.reverse(written)) {
      position -= stride * block.rows;
      if (position != block.position || !Arrays.equals(widths, block.widths)) {
        byte[] widened = widen(out, block, widths);
        TableEncoder.write(out.position(position), widened);
      }
    }
    if (heapBytes > 0) {
      Files.copy(heap, Channels.newOutputStream(out.position(end)));
      Files.delete(heap);
      end += heapBytes;
    }
    TableEncoder.write(out.position(end), new byte[(int) (padded(end) - end)]);
    TableEncoder.write(out.position(RECORD_BYTES), header);
  }

  private byte[] widen(FileChannel file, Written block, int[] widths) throws IOException {
    byte[] narrow =
        new FileBytes.Reader(file, bytes -> {})
            .read(block.position, block.rows * stride(block.widths));
    if (Arrays.equals(widths, block.widths)) {
      return narrow;
    }
    byte[] wide = new byte[ColumnBuilder.checkedLength((long) block.rows * stride(widths))];
    int[] repeats = slots.stream().mapToInt(Slot::repeat).toArray();
    for (int row = 0, from = 0, to = 0; row < block.rows; row++) {
      for (int i = 0; i < widths.length; i++) {
        for (int value = 0; value < repeats[i]; value++, from += block.widths[i], to += widths[i]) {
          System.arraycopy(narrow, from, wide, to, block.widths[i]);
        }
      }
    }
    return wide;
  }

  private int[] widths() {
    return slots.stream().mapToInt(Slot::width).toArray();
  }

  private int stride(int[] widths) {
    return ColumnBuilder.checkedLength(
        IntStream.range(0, widths.length)
            .mapToLong(i -> (long) widths[i] * slots.get(i).repeat())
            .sum());
  }

  private long rows() {
    return written.stream().mapToLong(Written::rows).sum();
  }

  /** It has the same size whatever the rows turn out to be. */
  private byte[] tableHeader() {
    FitsCards cards = new FitsCards();
    cards.addText("XTENSION", "BINTABLE");
    cards.add("BITPIX", 8);
    cards.add("NAXIS", 2);
    cards.add("NAXIS1", stride(widths()));
    cards.add("NAXIS2", rows());
    cards.add("PCOUNT", heapBytes);
    cards.add("GCOUNT", 1);
    cards.add("TFIELDS", slots.size());
    for (int number = 1; number <= slots.size(); number++) {
      describe(slots.get(number - 1), number, cards);
    }
    slots.stream()
        .filter(slot -> "IJK".indexOf(slot.values.code()) >= 0 && !slot.values.hasIntegerNull())
        .forEach(slot -> cards.addBlank());
    return cards.toBytes();
  }

  private static void describe(Slot slot, int number, FitsCards cards) {
    FitsColumn values = slot.values;
    ColumnInfo info = values.field().info();
    boolean isText = values.code() == 'A';
    int repeat = slot.repeat() * (isText ? values.width() : 1);
    String count = repeat == 1 && !isText ? "" : String.valueOf(repeat);
    cards.addName("TTYPE" + number, values.field().name());
    cards.addText("TFORM" + number, (slot.isInHeap() ? "Q" : count) + values.code());
    if (slot.shape != null && !slot.isInHeap() && (isText || slot.shape.lengths().size() > 1)) {
      cards.addText(
          "TDIM" + number,
          "("
              + (isText ? values.width() + "," : "")
              + Joiner.on(',').join(Lists.reverse(slot.shape.lengths()))
              + ")");
    }
    if (values.field().holdsUnsigned()) {
      cards.add("TZERO" + number, FitsColumn.UNSIGNED_ZERO);
    }
    if (values.hasIntegerNull()) {
      cards.add("TNULL" + number, values.nullValue());
    }
    cards.addText("TUNIT" + number, info.unit());
    cards.addText("TCOMM" + number, info.description());
    cards.addText("TUCD" + number, info.ucd());
  }

  static long padded(long bytes) {
    return bytes + Math.floorMod(-bytes, RECORD_BYTES);
  }
}
