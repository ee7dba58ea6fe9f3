package dev.skewer.node.file.votable;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A FIELD of a VOTable. An array is a list, and a complex number is a list of two. */
final class VoField {
  /** VOTable has no unsigned 64-bit integers, so they are texts with this {@code xtype}. */
  static final String UNSIGNED = "skewer:uint64";

  private static final Splitter ELEMENTS =
      Splitter.on(CharMatcher.whitespace().or(CharMatcher.is(','))).omitEmptyStrings();

  final String name;
  final ColumnInfo info;
  private final String datatype;
  private final String missing;

  /** The lengths in {@code arraysize}, the fastest first, without a last one that varies. */
  private final List<Integer> fixed = new ArrayList<>();

  private final boolean varies;

  /** The lengths of the lists within the outermost one, the fastest first. */
  private final List<Integer> inner = new ArrayList<>();

  private final ColumnType type;
  private final @Nullable Object missingValue;

  /**
   * {@code size} is the {@code arraysize}, and {@code missing} the text that stands for NULL;
   * either may be empty.
   */
  VoField(String name, String datatype, String size, String missing, ColumnInfo info) {
    this.name = name;
    this.datatype = datatype;
    this.missing = missing.strip();
    this.info = info;
    this.varies = size.endsWith("*");
    List<String> lengths = Splitter.on('x').trimResults().omitEmptyStrings().splitToList(size);
    lengths
        .subList(0, lengths.size() - (varies ? 1 : 0))
        .forEach(
            length ->
                fixed.add(
                    Limits.check(Long.parseLong(length), Limits.ROW_BYTES, "values in a field")));
    int depth =
        isText() ? Math.max(0, lengths.size() - 1) : lengths.size() - (size.equals("1") ? 1 : 0);
    if (parts() > 1 && depth > 0) {
      inner.add(parts());
    }
    if (lengths.size() > (isText() ? 2 : 1)) {
      inner.addAll(fixed.subList(isText() ? 1 : 0, lengths.size() - 1));
    }
    ColumnType text = info.unsigned() ? ColumnType.UNSIGNED_LONG : ColumnType.VARCHAR;
    this.type = (isText() ? text : element().type()).inLists(depth + parts() - 1);
    this.missingValue = missingValue();
  }

  private @Nullable Object missingValue() {
    try {
      return isText() ? null : scalar(missing);
    } catch (SkewerException isOnlyAText) {
      return null;
    }
  }

  /** The same field, with nothing but an empty cell standing for NULL. */
  VoField unmasked() {
    return new VoField(
        name,
        datatype,
        Stream.concat(fixed.stream().map(String::valueOf), varies ? Stream.of("*") : Stream.of())
            .collect(Collectors.joining("x")),
        "",
        info);
  }

  ColumnType type() {
    return type;
  }

  private boolean isText() {
    return datatype.equals("char") || datatype.equals("unicodeChar");
  }

  private int parts() {
    return datatype.endsWith("Complex") ? 2 : 1;
  }

  private Element element() {
    return switch (datatype) {
      case "boolean", "bit" -> Element.bigEndian(Element.Kind.BOOLEAN, 1);
      case "unsignedByte", "char" -> Element.bigEndian(Element.Kind.UNSIGNED, 1);
      case "short", "unicodeChar" -> Element.bigEndian(Element.Kind.SIGNED, 2);
      case "int" -> Element.bigEndian(Element.Kind.SIGNED, 4);
      case "long" -> Element.bigEndian(Element.Kind.SIGNED, 8);
      case "float", "floatComplex" -> Element.bigEndian(Element.Kind.FLOAT, 4);
      case "double", "doubleComplex" -> Element.bigEndian(Element.Kind.FLOAT, 8);
      default -> throw DataFile.damaged("there is no datatype '" + datatype + "'");
    };
  }

  /** The value of a TD. */
  @Nullable Object parse(String cell) {
    if (!type.isList()) {
      return masked(cell);
    } else if (cell.isBlank() || (!isText() && cell.strip().equalsIgnoreCase("null"))) {
      return null;
    }
    Stream<String> texts = ELEMENTS.splitToStream(cell);
    if (isText()) {
      texts =
          Splitter.fixedLength(Math.max(1, fixed.get(0)))
              .splitToStream(cell)
              .map(CharMatcher.anyOf("\0 ")::trimTrailingFrom);
    } else if (datatype.equals("bit")) {
      texts = Splitter.fixedLength(1).splitToStream(CharMatcher.whitespace().removeFrom(cell));
    }
    return nested(texts.<@Nullable Object>map(this::masked).toList());
  }

  private @Nullable Object masked(String cell) {
    Object value = !missing.isEmpty() && cell.strip().equals(missing) ? null : scalar(cell);
    return Objects.equals(value, missingValue) ? null : value;
  }

  /** Archives also write "null" for a missing number, and NaN for a missing integer. */
  private @Nullable Object scalar(String cell) {
    String text = cell.strip();
    ColumnType own = type.innermost();
    if (text.isEmpty() || isText()) {
      return text.isEmpty() ? null : ValueText.parse(cell, own);
    } else if (text.equals("?")
        || text.equalsIgnoreCase("null")
        || (!own.isFloating() && text.equalsIgnoreCase("NaN"))) {
      return null;
    }
    return own.isInteger() && text.matches("0[xX]\\p{XDigit}{1,16}")
        ? Casts.cast(element().wrap(Long.parseUnsignedLong(text.substring(2), 16)), own)
        : ValueText.parse(text, own);
  }

  private List<?> nested(List<?> elements) {
    List<?> lists = elements;
    for (int length : inner) {
      if (length == 0 || lists.size() % length != 0) {
        throw SqlState.BAD_FILE.error("%d values do not fill its arraysize", elements.size());
      }
      lists = Lists.partition(lists, length);
    }
    return lists;
  }

  /**
   * Takes this field's bytes from a binary row. The length before an array that varies counts all
   * its values, but astropy counts only the steps of the last dimension.
   */
  Cell read(DataInputStream in, boolean countsSteps) throws IOException {
    long count =
        fixed.stream().mapToLong(Integer::longValue).reduce(1, LongMath::saturatedMultiply);
    if (varies) {
      count = LongMath.saturatedMultiply(in.readInt(), countsSteps ? count : 1);
    }
    int values =
        Limits.check(
            LongMath.saturatedMultiply(count, parts()), Limits.ROW_BYTES, "values in a field");
    byte[] bytes =
        new byte
            [Limits.check(
                datatype.equals("bit") ? (values + 7) / 8 : (long) values * element().size(),
                Limits.ROW_BYTES,
                "bytes in a field")];
    in.readFully(bytes);
    return new Cell(bytes, values);
  }

  /** The bytes of so many single values. */
  record Cell(byte[] bytes, int count) {}

  @Nullable Object decode(Cell cell) {
    ByteBuffer bytes = ByteBuffer.wrap(cell.bytes);
    if (isText() && !type.isList()) {
      return masked(text(bytes, 0, cell.count));
    } else if (!type.isList()) {
      return number(bytes, 0);
    }
    int width = isText() ? Math.max(1, fixed.get(0)) : 1;
    return nested(
        IntStream.range(0, cell.count / width)
            .<@Nullable Object>mapToObj(
                i -> isText() ? masked(text(bytes, i * width, width)) : number(bytes, i))
            .toList());
  }

  private String text(ByteBuffer bytes, int first, int characters) {
    return datatype.equals("char")
        ? Element.bigEndian(Element.Kind.TEXT, characters).text(bytes, first)
        : CharMatcher.anyOf("\0 ")
            .trimTrailingFrom(
                StandardCharsets.UTF_16BE.decode(bytes.slice(2 * first, 2 * characters)));
  }

  private @Nullable Object number(ByteBuffer bytes, int index) {
    Element element = element();
    ColumnType own = type.innermost();
    if (datatype.equals("bit")) {
      // Writers differ on which bit of its byte a single one is.
      return (bytes.get(index / 8) & (type.isList() ? 0x80 >> (index % 8) : 0xff)) != 0;
    } else if (datatype.equals("boolean")) {
      return masked(bytes.get(index) == 0 ? "" : String.valueOf((char) bytes.get(index)));
    }
    Object value =
        own.isFloating()
            ? Values.ofDouble(element.floating(bytes, index * element.size()), own)
            : Values.ofLong(element.integer(bytes, index * element.size()), own);
    return value.equals(missingValue) ? null : value;
  }
}
