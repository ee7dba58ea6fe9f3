package dev.skewer.node.format.astro;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.format.Limits;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes a FITS binary table. Its header needs the row count and the widths of text, so the rows
 * wait in a temporary file. What FITS has no type for (dates, times, decimals of more than 15
 * digits) is written as text.
 */
public final class FitsOutput {
  private static final int BLOCK = 2880;
  private static final int MAX_COLUMNS = 999;
  private static final CharMatcher PRINTABLE = CharMatcher.inRange(' ', '~');

  private final List<Field> fields;
  private final char[] codes;
  private final int[] widths;
  private final boolean[] hasNull;
  private final boolean[] hasLowest;
  private long rows;

  private FitsOutput(List<Field> fields) {
    Limits.check(fields.size(), MAX_COLUMNS, "columns of a FITS table");
    this.fields = fields;
    codes = new char[fields.size()];
    widths = new int[codes.length];
    hasNull = new boolean[codes.length];
    hasLowest = new boolean[codes.length];
    for (int i = 0; i < codes.length; i++) {
      ColumnType type = fields.get(i).type();
      codes[i] =
          switch (type.kind()) {
            case BOOLEAN -> 'L';
            case TINYINT, SMALLINT -> 'I';
            case INTEGER -> 'J';
            case BIGINT -> 'K';
            case REAL -> 'E';
            case DOUBLE -> 'D';
            case DECIMAL -> type.precision() <= 15 ? 'D' : 'A';
            default -> 'A';
          };
      widths[i] =
          codes[i] == 'I'
              ? 2
              : "JE".indexOf(codes[i]) >= 0 ? 4 : "KD".indexOf(codes[i]) >= 0 ? 8 : 1;
    }
  }

  public static void write(OutputStream out, List<Field> fields, BatchStream batches)
      throws IOException {
    FitsOutput output = new FitsOutput(fields);
    try (FileChannel held =
        FileChannel.open(
            Files.createTempFile("skewer-", ".rows"),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE)) {
      DataOutputStream spool =
          new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(held)));
      for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
        for (int row = 0; row < batch.size(); row++, output.rows++) {
          for (int i = 0; i < fields.size(); i++) {
            output.hold(spool, i, Values.get(batch.column(i), fields.get(i).type(), row));
          }
        }
      }
      spool.flush();
      output.finish(
          new DataInputStream(new BufferedInputStream(Channels.newInputStream(held.position(0)))),
          out);
    }
  }

  private long lowest(int column) {
    return -1L << (8 * widths[column] - 1);
  }

  private void hold(DataOutputStream spool, int column, @Nullable Object value) throws IOException {
    hasNull[column] |= value == null;
    switch (codes[column]) {
      case 'L' -> spool.write(value == null ? 0 : value.equals(true) ? 'T' : 'F');
      case 'E' ->
          spool.writeFloat(value instanceof Number number ? number.floatValue() : Float.NaN);
      case 'D' ->
          spool.writeDouble(value instanceof Number number ? number.doubleValue() : Double.NaN);
      case 'A' -> {
        String text = value == null ? "" : ValueText.format(value);
        byte[] bytes =
            ascii(value instanceof LocalDateTime ? text.replace(' ', 'T') : text, column)
                .getBytes(UTF_8);
        widths[column] = Math.max(widths[column], bytes.length);
        spool.writeInt(bytes.length);
        spool.write(bytes);
      }
      default -> {
        long bits = value instanceof Number number ? number.longValue() : lowest(column);
        hasLowest[column] |= value != null && bits == lowest(column);
        if (hasLowest[column] && hasNull[column]) {
          throw SkewerException.of(
              SqlState.OUT_OF_RANGE,
              "column %s has both NULL and %d, which stands for NULL in FITS; cast it to a wider type",
              fields.get(column).name(),
              lowest(column));
        }
        spool.write(Longs.toByteArray(bits), 8 - widths[column], widths[column]);
      }
    }
  }

  private String ascii(String text, int column) {
    if (!PRINTABLE.matchesAllOf(text)) {
      throw SkewerException.of(
          SqlState.BAD_TEXT,
          "column %s: FITS holds only printable ASCII, not '%s'",
          fields.get(column).name(),
          Ascii.truncate(text, 80, "..."));
    }
    return text;
  }

  private void finish(DataInputStream spool, OutputStream out) throws IOException {
    int rowBytes = Arrays.stream(widths).sum();
    writeHeader(
        out,
        List.of(card("SIMPLE", 'T'), card("BITPIX", 8), card("NAXIS", 0), card("EXTEND", 'T')));
    List<String> cards =
        Lists.newArrayList(
            card("XTENSION", "BINTABLE"),
            card("BITPIX", 8),
            card("NAXIS", 2),
            card("NAXIS1", rowBytes),
            card("NAXIS2", rows),
            card("PCOUNT", 0),
            card("GCOUNT", 1),
            card("TFIELDS", codes.length));
    for (int i = 0; i < codes.length; i++) {
      cards.add(card("TTYPE" + (i + 1), ascii(fields.get(i).name(), i)));
      cards.add(
          card("TFORM" + (i + 1), (codes[i] == 'A' ? String.valueOf(widths[i]) : "") + codes[i]));
      if (hasNull[i] && fields.get(i).type().isInteger()) {
        cards.add(card("TNULL" + (i + 1), lowest(i)));
      }
    }
    writeHeader(out, cards);
    byte[] row = new byte[rowBytes];
    for (long done = 0; done < rows; done++) {
      Arrays.fill(row, (byte) 0);
      for (int i = 0, at = 0; i < codes.length; at += widths[i++]) {
        spool.readFully(row, at, codes[i] == 'A' ? spool.readInt() : widths[i]);
      }
      out.write(row);
    }
    out.write(new byte[Math.floorMod(-rows * rowBytes, BLOCK)]);
  }

  private static String card(String key, Object value) {
    String card =
        Strings.padEnd(key, 8, ' ')
            + "= "
            + (value instanceof String text
                ? "'" + Strings.padEnd(text.replace("'", "''"), 8, ' ') + "'"
                : Strings.padStart(value.toString(), 20, ' '));
    if (card.length() > 80) {
      throw SkewerException.of(
          SqlState.TEXT_TOO_LONG,
          "the name %s is too long for FITS; give a shorter one with AS",
          value);
    }
    return Strings.padEnd(card, 80, ' ');
  }

  private static void writeHeader(OutputStream out, List<String> cards) throws IOException {
    String text = String.join("", cards) + "END";
    out.write((text + " ".repeat(Math.floorMod(-text.length(), BLOCK))).getBytes(UTF_8));
  }
}
