package dev.skewer.node.file.csv;

import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads one column's texts as one type: plain numbers, dates and ASCII straight from the bytes, and
 * the rest by way of a string.
 *
 * @param missing a text that stands for NULL in a column of any type
 */
record FieldParser(
    ColumnType type,
    boolean decimalComma,
    boolean monthFirst,
    int firstYear,
    boolean padded,
    boolean guessEncoding,
    @Nullable String missing) {
  private static final Pattern COMPACT_DATE = Pattern.compile("^(\\d{4})(\\d\\d)(\\d\\d)$");

  void add(Records row, int field, PlainNumber number, ColumnBuilder column) {
    int from = row.starts[field];
    int to = row.ends[field];
    if (from == to && !row.quoted[field]) {
      column.addNull();
      return;
    } else if (missing == null && from < to) {
      if (type.isInteger()) {
        if (number.scan(row.bytes, from, to)
            && number.isInteger()
            && number.digits <= type.maxInteger()) {
          column.addLong(number.integer());
          return;
        }
      } else if (type.isFloating()) {
        double value =
            number.scan(row.bytes, from, to)
                    && (number.mark == 0 || number.mark == (decimalComma ? ',' : '.'))
                ? number.floating()
                : Double.NaN;
        if (Math.abs(value) <= Float.MAX_VALUE) {
          column.addDouble(type.kind() == ColumnType.Kind.REAL ? (float) value : value);
          return;
        }
      } else if (type.kind() == ColumnType.Kind.VARCHAR
          && !padded
          && isPlain(row.bytes, from, to)) {
        column.addBytes(row.bytes, from, to);
        return;
      } else if (type.isInstant()) {
        long micros = PlainMoment.micros(row.bytes, from, to);
        if (micros != PlainMoment.NONE) {
          column.addLong(
              type.kind() == ColumnType.Kind.DATE
                  ? Math.floorDiv(micros, Values.MICROS_PER_DAY)
                  : micros);
          return;
        }
      }
    }
    Values.add(column, type, value(row.text(field, guessEncoding), row.quoted[field]));
  }

  private static boolean isPlain(byte[] bytes, int from, int to) {
    for (int at = from; at < to; at++) {
      if (bytes[at] < 0 || bytes[at] == '"') {
        return false;
      }
    }
    return bytes[from] != '\\';
  }

  private @Nullable Object value(String text, boolean quoted) {
    if (text.strip().equals(missing)) {
      return null;
    } else if (type.kind() == ColumnType.Kind.VARCHAR) {
      String kept = padded && !quoted ? text.strip() : text;
      return !quoted && (kept.isEmpty() || kept.equals("\\N")) ? null : kept;
    } else if (Spellings.isMissing(text)) {
      return null;
    } else if (type.isNumber()) {
      return ValueText.parse(Spellings.plainNumber(text, decimalComma), type);
    }
    DateText date =
        type.isInstant()
            ? DateText.of(COMPACT_DATE.matcher(Spellings.clean(text)).replaceFirst("$1-$2-$3"))
            : null;
    if (date == null
        || (date.readings() & (monthFirst ? Spellings.MONTH_FIRST : Spellings.DAY_FIRST)) == 0) {
      return ValueText.parse(text, type);
    }
    return Casts.cast(date.value(monthFirst, firstYear), type);
  }
}
