package dev.skewer.node.file.fits;

import com.google.common.base.Preconditions;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Packing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One column of a FITS table that is being read. A vector is a list, TDIM makes lists of lists, and
 * a complex number is a list of two.
 *
 * @param width its bytes in a row of a binary table
 */
record FitsField(Field field, long width, boolean usesHeap, Decoder decoder) {
  private static final Pattern BINARY_FORM = Pattern.compile("(\\d{0,9})([PQ]?)([LXBIJKAEDCM]).*");
  private static final Pattern ASCII_FORM =
      Pattern.compile("([AIFED])(\\d{1,9})(?:\\.(\\d{1,2}))?");
  private static final Pattern DIMENSIONS = Pattern.compile("\\((\\d{1,9}(,\\d{1,9}){0,31})\\)");

  private static final int ASTROPY_FILL = 999_999;

  /** The part of a table that holds its vectors of varying length. */
  interface Heap {
    /** These stretches of it, end to end. */
    byte[] read(long[] offsets, int[] lengths);
  }

  /** Decodes the column from {@code count} whole rows. */
  interface Decoder {
    Column decode(byte[] rows, int count, Heap heap);
  }

  /** Decodes single values that lie {@code stride} bytes apart. */
  private interface Cells {
    Column decode(ByteBuffer bytes, int start, int stride, int count);
  }

  /** How the values of one type lie in the file. Bits are first spread out to one byte each. */
  private record Stored(char code, int size, ColumnType type, boolean unsigned, Cells cells) {
    /** Two for a complex number. */
    int parts() {
      return code == 'C' || code == 'M' ? 2 : 1;
    }

    long bytesOf(long repeat) {
      return code == 'X' ? (repeat + 7) / 8 : repeat * size * parts();
    }

    /** Decodes vectors of these lengths that lie end to end. */
    Column decode(byte[] bytes, int[] lengths) {
      int count =
          ColumnBuilder.checkedLength(Arrays.stream(lengths).asLongStream().sum() * parts());
      Column values =
          cells.decode(
              ByteBuffer.wrap(code == 'X' ? spread(bytes, lengths, count) : bytes), 0, size, count);
      return parts() == 1 ? values : FlatLists.ofShape(values, new int[] {2}, count / 2);
    }

    private static byte[] spread(byte[] bits, int[] lengths, int count) {
      byte[] letters = new byte[count];
      for (int vector = 0, from = 0, to = 0;
          vector < lengths.length;
          from += (lengths[vector++] + 7) / 8) {
        for (int bit = 0; bit < lengths[vector]; bit++) {
          letters[to++] = (byte) ((bits[from + bit / 8] & (0x80 >> (bit % 8))) == 0 ? 'F' : 'T');
        }
      }
      return letters;
    }
  }

  /** Column {@code n}, which starts at this byte of each row. */
  static FitsField binary(Hdu unit, int n, int start, int rowBytes, boolean masked) {
    Matcher form = form(unit, n, BINARY_FORM);
    int repeat = form.group(1).isEmpty() ? 1 : Integer.parseInt(form.group(1));
    char code = form.group(3).charAt(0);
    if (!form.group(2).isEmpty()) {
      return varying(
          unit,
          n,
          stored(unit, n, code, 1, masked),
          form.group(2).equals("Q"),
          repeat,
          start,
          rowBytes);
    }
    List<Integer> dimensions = dimensions(unit.text("TDIM" + n), repeat);
    boolean isText = code == 'A';
    Stored stored = stored(unit, n, code, isText ? Iterables.getLast(dimensions) : 1, masked);
    int[] shape =
        isText || dimensions.equals(List.of(1))
            ? Ints.toArray(dimensions.subList(0, dimensions.size() - 1))
            : Ints.toArray(dimensions);
    Field field =
        field(unit, n, stored.type.inLists(shape.length + stored.parts() - 1), stored.unsigned);
    long width = isText ? repeat : stored.bytesOf(repeat);
    if (!field.type().isList() && code != 'X') {
      return new FitsField(
          field,
          width,
          false,
          (rows, count, heap) ->
              stored.cells.decode(ByteBuffer.wrap(rows), start, rowBytes, count));
    }
    int length = Arrays.stream(shape).reduce(1, Math::multiplyExact);
    return new FitsField(
        field,
        width,
        false,
        (rows, count, heap) -> {
          int bytes = (int) stored.bytesOf(length);
          byte[] dense = new byte[count * bytes];
          for (int row = 0; row < count; row++) {
            System.arraycopy(rows, row * rowBytes + start, dense, row * bytes, bytes);
          }
          return FlatLists.ofShape(
              stored.decode(dense, IntStream.generate(() -> length).limit(count).toArray()),
              shape,
              count);
        });
  }

  /** Outermost first. A TDIM that does not fit the column is passed over, as astropy does. */
  private static List<Integer> dimensions(String written, int repeat) {
    Matcher given = DIMENSIONS.matcher(written.replace(" ", ""));
    List<Integer> lengths =
        given.matches()
            ? Splitter.on(',').splitToStream(given.group(1)).map(Integer::valueOf).toList()
            : List.of();
    long count =
        lengths.stream().mapToLong(Integer::longValue).reduce(1, LongMath::saturatedMultiply);
    return lengths.size() > 1 && count > 0 && count <= repeat
        ? Lists.reverse(lengths)
        : List.of(repeat);
  }

  /**
   * Each row has the length of its vector and its place in the heap, in 4 bytes each or if {@code
   * wide} in 8.
   */
  private static FitsField varying(
      Hdu unit, int n, Stored stored, boolean wide, int repeat, int start, int rowBytes) {
    boolean isText = stored.code == 'A';
    Field field = field(unit, n, stored.type.inLists(isText ? 0 : stored.parts()), stored.unsigned);
    Element number = Element.bigEndian(Element.Kind.UNSIGNED, wide ? 8 : 4);
    return new FitsField(
        field,
        2L * number.size() * repeat,
        true,
        (rows, count, heap) -> {
          ByteBuffer table = ByteBuffer.wrap(rows);
          int[] lengths = new int[count];
          int[] bytes = new int[count];
          long[] offsets = new long[count];
          for (int row = 0; row < count && repeat > 0; row++) {
            lengths[row] =
                Limits.check(
                    number.integer(table, row * rowBytes + start),
                    Limits.ROW_BYTES,
                    "values in a vector");
            bytes[row] =
                Limits.check(stored.bytesOf(lengths[row]), Limits.ROW_BYTES, "bytes in a field");
            offsets[row] = number.integer(table, row * rowBytes + start + number.size());
          }
          byte[] all = heap.read(offsets, bytes);
          int[] ends = Ints.concat(new int[1], lengths);
          Arrays.parallelPrefix(ends, Math::addExact);
          return isText
              ? texts(all, ends)
              : new FlatLists(stored.decode(all, lengths), ends, null).toColumn();
        });
  }

  private static Column texts(byte[] all, int[] ends) {
    ColumnBuilder texts = new ColumnBuilder(ColumnType.VARCHAR, ends.length - 1);
    for (int row = 0; row + 1 < ends.length; row++) {
      Values.add(
          texts,
          ColumnType.VARCHAR,
          Strings.emptyToNull(
              Element.bigEndian(Element.Kind.TEXT, ends[row + 1] - ends[row])
                  .text(ByteBuffer.wrap(all), ends[row])));
    }
    return texts.build();
  }

  private static Stored stored(Hdu unit, int n, char code, int textBytes, boolean masked) {
    if (code == 'L' || code == 'X') {
      return new Stored(
          code,
          1,
          ColumnType.BOOLEAN,
          false,
          each(
              ColumnType.BOOLEAN,
              (bytes, at) ->
                  bytes.get(at) == 'T' || bytes.get(at) == 'F'
                      ? Optional.of(bytes.get(at) == 'T')
                      : Optional.empty()));
    }
    Element element =
        switch (code) {
          case 'A' -> Element.bigEndian(Element.Kind.TEXT, textBytes);
          case 'B' -> Element.bigEndian(Element.Kind.UNSIGNED, 1);
          case 'E', 'C' -> Element.bigEndian(Element.Kind.FLOAT, 4);
          case 'D', 'M' -> Element.bigEndian(Element.Kind.FLOAT, 8);
          default -> Element.bigEndian(Element.Kind.SIGNED, 2 << "IJK".indexOf(code));
        };
    Number zero = unit.number("TZERO" + n, 0);
    Packing packing =
        new Packing(
            element,
            masked ? fills(unit.header().getNumberValue("TNULL" + n), element, zero) : List.of(),
            unit.number("TSCAL" + n, 1),
            zero);
    return new Stored(
        code, element.size(), packing.type(), packing.isUnsignedLong(), packing::decode);
  }

  /**
   * TNULL is a stored value. But astropy means the value after TZERO, which shows where it is
   * astropy's own default, or cannot be a stored one.
   */
  private static List<Number> fills(@Nullable Number missing, Element element, Number zero) {
    if (missing == null || element.kind() == Element.Kind.FLOAT) {
      return List.of();
    }
    boolean storable =
        element.wrap(missing.longValue()) == missing.longValue()
            && missing.doubleValue() <= 0x1p63
            && missing.longValue() != element.wrap(ASTROPY_FILL);
    return List.of(storable ? missing.longValue() : missing.longValue() - zero.longValue());
  }

  static FitsField ascii(Hdu unit, int n, int rowBytes, boolean masked) throws IOException {
    Matcher form = form(unit, n, ASCII_FORM);
    Element cell = Element.bigEndian(Element.Kind.TEXT, Integer.parseInt(form.group(2)));
    int start = unit.header().getRequiredIntValue("TBCOL" + n) - 1;
    Preconditions.checkArgument(
        start >= 0 && (long) start + cell.size() <= rowBytes, "column %s lies outside the row", n);
    double scale = unit.number("TSCAL" + n, 1).doubleValue();
    double zero = unit.number("TZERO" + n, 0).doubleValue();
    String missing = masked ? unit.text("TNULL" + n) : "";
    boolean whole = form.group(1).equals("I") && scale == 1 && zero == 0;
    ColumnType number = whole ? ColumnType.BIGINT : ColumnType.DOUBLE;
    ColumnType type = form.group(1).equals("A") ? ColumnType.VARCHAR : number;
    double impliedPoint = form.group(3) == null ? 1 : Math.pow(10, Integer.parseInt(form.group(3)));
    Function<String, Object> parse =
        text ->
            type.isFloating()
                ? (Double) ValueText.parse(text.replace('D', 'E'), type)
                        / (text.contains(".") ? 1 : impliedPoint)
                        * scale
                    + zero
                : ValueText.parse(text, type);
    Predicate<String> present = text -> !text.isBlank() && !text.strip().equals(missing);
    Cells cells =
        each(type, (bytes, at) -> Optional.of(cell.text(bytes, at)).filter(present).map(parse));
    return new FitsField(
        field(unit, n, type, false),
        0,
        false,
        (rows, count, heap) -> cells.decode(ByteBuffer.wrap(rows), start, rowBytes, count));
  }

  private static Cells each(ColumnType type, BiFunction<ByteBuffer, Integer, Optional<?>> value) {
    return (bytes, start, stride, count) -> {
      ColumnBuilder column = new ColumnBuilder(type, count);
      for (int row = 0; row < count; row++) {
        Values.add(column, type, value.apply(bytes, start + row * stride).orElse(null));
      }
      return column.build();
    };
  }

  private static Matcher form(Hdu unit, int n, Pattern pattern) {
    Matcher form = pattern.matcher(unit.text(unit.key("TFORM" + n)));
    Preconditions.checkArgument(
        form.matches(), "TFORM%s is '%s'", n, unit.text(unit.key("TFORM" + n)));
    return form;
  }

  private static Field field(Hdu unit, int n, ColumnType type, boolean unsigned) {
    ColumnInfo info =
        ColumnInfo.of(unit.text("TUNIT" + n), unit.text("TCOMM" + n), unit.text("TUCD" + n))
            .or(ColumnInfo.of(null, unit.text("TDESC" + n), unit.text("TBUCD" + n)));
    return new Field(unit.text("TTYPE" + n), type, true, info.withUnsigned(unsigned));
  }
}
