package dev.skewer.node.file.csv;

import com.google.common.collect.Streams;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.Options;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Decides each column's type, and how its texts are read, from the options and from what the texts
 * have in common.
 */
final class Typing {
  private enum DateOrder {
    DMY,
    MDY
  }

  private final String fileName;
  private final Layout layout;
  private final boolean guessEncoding;
  private final @Nullable Boolean decimalComma;
  private final @Nullable DateOrder dateOrder;
  private final @Nullable Integer firstYear;
  private final @Nullable String missing;

  /**
   * If the types are {@code declared} in the file, numbers have a decimal point unless an option
   * says otherwise.
   */
  Typing(String fileName, Layout layout, Options options, boolean guessEncoding, boolean declared) {
    this.fileName = fileName;
    this.layout = layout;
    this.guessEncoding = guessEncoding;
    this.decimalComma =
        options.text("decimal_mark").map(Typing::isComma).orElse(declared ? Boolean.FALSE : null);
    this.dateOrder = options.choice("date_order", DateOrder.class).orElse(null);
    this.firstYear = options.integer("first_year").orElse(null);
    this.missing = options.text("missing").orElse(null);
  }

  /** Whether the field holds the text that the option {@code missing} names. */
  boolean isMissing(Records row, int field) {
    return missing != null && row.roughText(field).strip().equals(missing);
  }

  List<ColumnType> types(List<TypeGuess> guesses) {
    boolean points = shows(guesses, Spellings.POINT);
    boolean commas = shows(guesses, Spellings.COMMA);
    return Streams.zip(
            layout.columns().stream(),
            guesses.stream(),
            (heading, guess) ->
                Objects.requireNonNullElseGet(heading.type(), () -> type(guess, points, commas)))
        .toList();
  }

  /**
   * {@code points} and {@code commas} say which decimal marks the file's columns are known to have.
   */
  private ColumnType type(TypeGuess guess, boolean points, boolean commas) {
    // Among decimal points, 1,2 is more likely a list than a number.
    boolean commasAreLists =
        decimalComma == null ? points && layout.delimiter() == ',' : !decimalComma;
    if (guess.readings == Spellings.COMMA && commasAreLists) {
      return ColumnType.VARCHAR;
    } else if (decimalComma != null) {
      return guess.type(decimalComma ? Spellings.COMMA : Spellings.POINT);
    } else if (guess.readings != Spellings.NUMBER || points == commas) {
      return guess.type(guess.readings);
    }
    return guess.type(commas ? Spellings.COMMA : Spellings.POINT);
  }

  /**
   * The parser that each column would get if the file ended here; null where that is still
   * ambiguous.
   */
  @Nullable FieldParser[] likelyParsers(List<TypeGuess> guesses) {
    List<ColumnType> types = types(guesses);
    @Nullable FieldParser[] parsers = new FieldParser[types.size()];
    for (int column = 0; column < parsers.length; column++) {
      try {
        parsers[column] = parser(guesses, column, types.get(column));
      } catch (SkewerException ambiguous) {
        parsers[column] = null;
      }
    }
    return parsers;
  }

  FieldParser parser(List<TypeGuess> guesses, int column, ColumnType type) {
    TypeGuess guess = guesses.get(column);
    boolean comma =
        type.isNumber() && (decimalComma != null ? decimalComma : hasDecimalComma(guesses, column));
    boolean monthFirst = dateOrder == DateOrder.MDY;
    if (type.isInstant() && dateOrder == null && guess.twoWayDate != null) {
      if ((guess.readings & Spellings.DATE) == Spellings.DATE || guess.readings == 0) {
        throw ambiguous(
            column,
            guess.twoWayDate,
            "could have the day or the month first"
                + (guess.readings == 0 ? ", and no order fits every row" : ""),
            "date_order => 'dmy' or 'mdy'");
      }
      monthFirst = guess.readings == Spellings.MONTH_FIRST;
    }
    if (type.isInstant() && firstYear == null && guess.shortYear != null) {
      throw ambiguous(
          column,
          guess.shortYear,
          "has a year of two digits",
          "the earliest year it may be, as in first_year => 1950");
    }
    return new FieldParser(
        type,
        comma,
        monthFirst,
        firstYear == null ? 0 : firstYear,
        layout.padded(),
        guessEncoding,
        missing);
  }

  /** A column's own values decide, and failing that the other columns. */
  private boolean hasDecimalComma(List<TypeGuess> guesses, int column) {
    TypeGuess guess = guesses.get(column);
    if (guess.twoWayNumber == null
        || (guess.readings & Spellings.NUMBER) == Spellings.POINT
        || (guess.readings & Spellings.NUMBER) == Spellings.COMMA) {
      return (guess.readings & Spellings.NUMBER) == Spellings.COMMA
          || (guess.readings == 0
              && shows(guesses, Spellings.COMMA)
              && !shows(guesses, Spellings.POINT));
    }
    boolean commas = shows(guesses, Spellings.COMMA);
    boolean points = shows(guesses, Spellings.POINT);
    if (commas == points && (commas || guess.twoWayNumber.contains(","))) {
      throw ambiguous(
          column,
          guess.twoWayNumber,
          "could have decimals or thousands",
          "decimal_mark => ',' or '.'");
    }
    return commas;
  }

  private static boolean shows(List<TypeGuess> guesses, int reading) {
    return guesses.stream().anyMatch(guess -> guess.readings == reading);
  }

  private SkewerException ambiguous(int column, String example, String doubt, String option) {
    return SqlState.BAD_TEXT.error(
        "%s, column %s is ambiguous: %s %s; set %s",
        fileName, ColumnNames.distinct(layout.writtenNames()).get(column), example, doubt, option);
  }

  private static boolean isComma(String mark) {
    if (!mark.equals(",") && !mark.equals(".")) {
      throw SqlState.BAD_ARGUMENT.error("decimal_mark is '.' or ',', not '%s'", mark);
    }
    return mark.equals(",");
  }
}
