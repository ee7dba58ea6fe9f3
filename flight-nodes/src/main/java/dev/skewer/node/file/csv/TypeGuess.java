package dev.skewer.node.file.csv;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import dev.skewer.node.data.column.ColumnType;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/** What the texts of a column have in common, and so the narrowest type that loses nothing. */
final class TypeGuess {
  private static final int UNSEEN = -1;
  private static final int FEW_STRAYS = 20;
  private static final long EXACT_IN_A_DOUBLE = 1L << 53;

  /** The {@linkplain Spellings readings} that fit every text so far. */
  int readings = UNSEEN;

  /** A number, and a date, whose value depends on the reading, each with its line. */
  @Nullable String twoWayNumber;

  @Nullable String twoWayDate;
  @Nullable String shortYear;

  /** The readings under which some number is not written as a whole one. */
  private int fractions;

  private boolean times;
  private int integerBits;

  /**
   * How many texts are numbers and how many are not, counted until it is plain that the column is
   * not one of numbers.
   */
  private long numbers;

  private long strays;
  private boolean plainlyText;
  private @Nullable String firstStray;

  boolean isEmpty() {
    return readings == UNSEEN;
  }

  void add(Records row, int field, PlainNumber number) {
    int from = row.starts[field];
    int to = row.ends[field];
    if (from < to && !plainlyText) {
      count(row, field, number.scan(row.bytes, from, to));
    }
    if (readings == 0 || from == to) {
      return;
    } else if ((readings & Spellings.DATE) != 0
        && PlainMoment.micros(row.bytes, from, to) != PlainMoment.NONE) {
      readings &= Spellings.DATE;
      times |= to - from > PlainMoment.DATE_LENGTH;
    } else if (!number.scan(row.bytes, from, to)
        || (number.mark != 0
            && number.decimals == 3
            && twoWayNumber == null
            && (readings & Spellings.NUMBER) == Spellings.NUMBER)) {
      add(row, row.roughText(field));
    } else if (number.leadingZero && number.wholeDigits > 1) {
      // 007 is a code, but 007.5 is a number padded to a width.
      readings &= number.mark == '.' ? Spellings.POINT : 0;
      plainlyText |= number.mark == 0;
      fractions = Spellings.NUMBER;
    } else if (number.isInteger() && number.digits == 0 && row.bytes[from] == '-') {
      keepNegativeZero();
    } else if (number.isInteger()) {
      readings &= Spellings.INTEGER | Spellings.NUMBER;
      if (number.digits > EXACT_IN_A_DOUBLE) {
        integerBits = Math.max(integerBits, Long.SIZE - 1);
      }
    } else {
      int decimal = number.mark == '.' ? Spellings.POINT : Spellings.COMMA;
      int mark = number.mark == 0 ? Spellings.NUMBER : decimal;
      readings &=
          number.decimals == 3
                  && number.wholeDigits <= 3
                  && !number.leadingZero
                  && !number.exponential
              ? Spellings.NUMBER
              : mark;
      fractions |= mark;
    }
  }

  private void add(Records row, String field) {
    if (Spellings.isMissing(field)) {
      return;
    }
    String text = Spellings.clean(field);
    DateText date = (readings & Spellings.DATE) == 0 ? null : DateText.of(text);
    int own;
    if (date != null) {
      own = date.readings();
    } else {
      own = text.matches("[+-]?0\\d+\\.\\d+") ? Spellings.POINT : Spellings.readings(text);
    }
    readings &= own;
    if (text.equals("-0")) {
      keepNegativeZero();
    }
    fractions |=
        text.chars().anyMatch(Character::isLetter)
            ? Spellings.NUMBER
            : (text.contains(".") ? Spellings.POINT : 0)
                | (text.contains(",") ? Spellings.COMMA : 0);
    if ((own & Spellings.INTEGER) != 0) {
      integerBits =
          Math.max(
              integerBits,
              text.length() > ColumnType.MAX_DECIMAL_DIGITS
                  ? Integer.MAX_VALUE
                  : new BigInteger(text).bitLength());
    } else if (own == Spellings.NUMBER
        && twoWayNumber == null
        && CharMatcher.anyOf(".,").matchesAnyOf(text)) {
      twoWayNumber = example(row, text);
    } else if (date != null) {
      times |= date.hasTime();
      if (twoWayDate == null && date.swappable() && date.first() != date.second()) {
        twoWayDate = example(row, text);
      }
      if (shortYear == null && date.shortYear()) {
        shortYear = example(row, text);
      }
    }
  }

  /** The sign of -0 degrees belongs to its minutes too, and only a DOUBLE keeps it. */
  private void keepNegativeZero() {
    readings &= Spellings.NUMBER;
    fractions = Spellings.NUMBER;
  }

  private void count(Records row, int field, boolean isPlainNumber) {
    String text = isPlainNumber ? "" : row.roughText(field);
    if (isPlainNumber || (Spellings.readings(text) & Spellings.NUMBER) != 0) {
      numbers++;
    } else if (!Spellings.isMissing(text)) {
      firstStray = firstStray == null ? example(row, Ascii.truncate(text, 40, "...")) : firstStray;
      plainlyText = ++strays > FEW_STRAYS + numbers / 4;
    }
  }

  /** What made a column text though nearly all of it is numbers, or null if that is not so. */
  @Nullable String strays() {
    if (plainlyText || strays == 0 || numbers < 3 * strays) {
      return null;
    }
    return firstStray + (strays == 1 ? "" : " and " + (strays - 1) + " more");
  }

  private static String example(Records row, String text) {
    return "'" + text + "' in line " + row.line();
  }

  /** Starts the counts again, after a sample that will be read once more. */
  void forgetCounts() {
    numbers = 0;
    strays = 0;
  }

  /** Takes in the guess from a later block. */
  void add(TypeGuess later) {
    readings &= later.readings;
    numbers += later.numbers;
    strays += later.strays;
    plainlyText |= later.plainlyText;
    firstStray = firstStray == null ? later.firstStray : firstStray;
    times |= later.times;
    fractions |= later.fractions;
    integerBits = Math.max(integerBits, later.integerBits);
    twoWayNumber = twoWayNumber == null ? later.twoWayNumber : twoWayNumber;
    twoWayDate = twoWayDate == null ? later.twoWayDate : twoWayDate;
    shortYear = shortYear == null ? later.shortYear : shortYear;
  }

  /** {@code marks} are the readings of numbers that the rest of the file leaves open. */
  ColumnType type(int marks) {
    if (isEmpty()) {
      return ColumnType.VARCHAR;
    } else if ((readings & Spellings.BOOLEAN) != 0) {
      return ColumnType.BOOLEAN;
    } else if ((readings & Spellings.INTEGER) != 0 && integerBits < Integer.MAX_VALUE) {
      return integerBits < Long.SIZE
          ? ColumnType.BIGINT
          : ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, 0);
    } else if ((readings & Spellings.NUMBER) != 0 && integerBits <= 53) {
      return (fractions & marks) == 0 && (readings & marks) != 0
          ? ColumnType.BIGINT
          : ColumnType.DOUBLE;
    } else if ((readings & Spellings.DATE) != 0) {
      return times ? ColumnType.TIMESTAMP : ColumnType.DATE;
    }
    return ColumnType.VARCHAR;
  }
}
