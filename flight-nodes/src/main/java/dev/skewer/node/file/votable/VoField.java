package dev.skewer.node.file.votable;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * A FIELD of a VOTable.
 *
 * @param size its {@code arraysize}, empty for a single value
 * @param missing the text that stands for NULL, if it has one
 */
record VoField(String name, String datatype, String size, String missing) {
  private boolean isText() {
    return datatype.equals("char") || datatype.equals("unicodeChar");
  }

  private int bytes() {
    return switch (datatype) {
      case "boolean", "bit", "unsignedByte", "char" -> 1;
      case "short", "unicodeChar" -> 2;
      case "int", "float" -> 4;
      case "long", "double", "floatComplex" -> 8;
      case "doubleComplex" -> 16;
      default -> throw DataFile.damaged("there is no datatype '" + datatype + "'");
    };
  }

  private Element element() {
    return Element.bigEndian(
        switch (datatype) {
          case "boolean", "bit" -> Element.Kind.BOOLEAN;
          case "unsignedByte" -> Element.Kind.UNSIGNED;
          case "float", "double" -> Element.Kind.FLOAT;
          default -> Element.Kind.SIGNED;
        },
        bytes());
  }

  /** Null for vectors and complex numbers. */
  @Nullable ColumnType type() {
    if (isText()) {
      return size.contains("x") ? null : ColumnType.VARCHAR;
    }
    return datatype.endsWith("Complex") || !(size.isEmpty() || size.equals("1"))
        ? null
        : element().type();
  }

  /** The value of a TD. */
  @Nullable Object parse(String cell, ColumnType type) {
    String text = cell.strip();
    if (text.isEmpty()
        || text.equals(missing)
        || (!isText() && (text.equals("?") || text.equalsIgnoreCase("NaN")))) {
      return null;
    }
    if (isText()) {
      return cell;
    }
    return type.isInteger() && text.startsWith("0x")
        ? Casts.cast(element().wrap(Long.parseUnsignedLong(text.substring(2), 16)), type)
        : ValueText.parse(text, type);
  }

  /** Takes this field's bytes from a binary row. */
  byte[] read(DataInputStream in) throws IOException {
    long count = 1;
    for (String length : Splitter.on('x').omitEmptyStrings().split(size)) {
      count =
          length.endsWith("*")
              ? in.readInt() * (size.contains("x") ? count : 1)
              : LongMath.saturatedMultiply(count, Integer.parseInt(length));
    }
    long size =
        datatype.equals("bit") ? (count + 7) / 8 : LongMath.saturatedMultiply(count, bytes());
    byte[] bytes = new byte[Limits.check(size, Limits.ROW_BYTES, "bytes in a field")];
    in.readFully(bytes);
    return bytes;
  }

  @Nullable Object decode(byte[] bytes, ColumnType type) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    return switch (datatype) {
      case "char" ->
          parse(Element.bigEndian(Element.Kind.TEXT, bytes.length).text(buffer, 0), type);
      case "unicodeChar" ->
          parse(
              CharMatcher.anyOf("\0 ")
                  .trimTrailingFrom(new String(bytes, StandardCharsets.UTF_16BE)),
              type);
      case "boolean" -> parse(bytes[0] == 0 ? "" : String.valueOf((char) bytes[0]), type);
      case "bit" -> bytes[0] != 0;
      case "float", "double" -> {
        double value = element().floating(buffer, 0);
        yield Double.isNaN(value) ? null : Values.ofDouble(value, type);
      }
      default -> parse(Long.toString(element().integer(buffer, 0)), type);
    };
  }
}
