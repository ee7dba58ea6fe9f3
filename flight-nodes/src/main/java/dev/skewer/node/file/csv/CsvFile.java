package dev.skewer.node.file.csv;

import com.google.common.collect.Streams;
import com.google.common.io.ByteStreams;
import com.google.common.primitives.Ints;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnBuilder;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.ReadAhead;
import dev.skewer.node.file.SingleFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A delimited text file. It is streamed twice, once to find the types and once for the values, so a
 * decimal in the millionth row of a column of integers is no surprise. Loading plain numbers into
 * declared types needs only the second pass.
 */
public final class CsvFile extends SingleFile {
  private enum DateOrder {
    DMY,
    MDY
  }

  private final @Nullable Charset encoding;
  private final @Nullable Boolean decimalComma;
  private final @Nullable DateOrder dateOrder;
  private final @Nullable Integer firstYear;
  private final @Nullable String missing;
  private final boolean allText;
  private final Layout layout;
  private final int width;
  private @Nullable List<TypeGuess> survey;
  private long announced;
  private final LongAdder rows = new LongAdder();

  /** {@code delimiter} is the format's own, if it has one. */
  public CsvFile(DataFile file, Options options, @Nullable Character delimiter) throws IOException {
    this(file, options, delimiter, null);
  }

  CsvFile(
      DataFile file, Options options, @Nullable Character delimiter, @Nullable Integer headerLine)
      throws IOException {
    super(file);
    encoding = options.text("encoding").map(Utf8Text::charset).orElse(null);
    decimalComma =
        options
            .text("decimal_mark")
            .map(CsvFile::isComma)
            .orElse(headerLine == null ? null : false);
    dateOrder = options.choice("date_order", DateOrder.class).orElse(null);
    firstYear = options.integer("first_year").orElse(null);
    missing = options.text("missing").orElse(null);
    allText = options.flag("all_text").orElse(false);
    Character given = options.text("delimiter").map(CsvFile::delimiter).orElse(delimiter);
    try (InputStream raw = file.open()) {
      layout =
          new LayoutFinder(
                  Utf8Text.of(raw, encoding),
                  headerLine != null ? headerLine : options.integer("skip").orElse(0))
              .find(
                  given,
                  headerLine != null ? Boolean.TRUE : options.flag("header").orElse(null),
                  headerLine != null ? Boolean.FALSE : options.flag("units_row").orElse(null),
                  encoding == null);
    }
    width = layout.names().size();
  }

  /** The character that the option {@code delimiter} names. */
  public static char delimiter(String text) {
    String character = text.equals("\\t") || text.equalsIgnoreCase("tab") ? "\t" : text;
    if (character.length() != 1 || "\"\r\n".contains(character) || character.charAt(0) > 127) {
      throw SkewerException.of(
          SqlState.BAD_ARGUMENT,
          "a delimiter is one ASCII character other than a quote or line break, not '%s'",
          text);
    }
    return character.charAt(0);
  }

  private static boolean isComma(String mark) {
    if (!mark.equals(",") && !mark.equals(".")) {
      throw SkewerException.of(SqlState.BAD_ARGUMENT, "decimal_mark is '.' or ',', not '%s'", mark);
    }
    return mark.equals(",");
  }

  @Override
  public List<String> columnNames() {
    return layout.names();
  }

  @Override
  public boolean hasHeader() {
    return layout.header() != Layout.Header.NONE;
  }

  @Override
  public boolean headerIsAGuess() {
    return layout.header() == Layout.Header.LIKELY;
  }

  @Override
  public double estimatedRows() {
    return survey == null ? (double) file.size() / (8.0 * width) : rows.doubleValue();
  }

  @Override
  public boolean isUntyped(int column) {
    return !allText && survey().get(column).isEmpty();
  }

  @Override
  public List<Field> fields() {
    if (allText) {
      return columnNames().stream().map(name -> new Field(name, ColumnType.VARCHAR, true)).toList();
    }
    boolean points = shows(survey(), Spellings.POINT);
    boolean commas = shows(survey(), Spellings.COMMA);
    return Streams.zip(
            columnNames().stream(),
            survey().stream(),
            (name, guess) -> {
              // Among decimal points, 1,2 is more likely a list than a number.
              boolean lists =
                  guess.readings == Spellings.COMMA
                      && (decimalComma == null
                          ? points && layout.delimiter() == ','
                          : !decimalComma);
              int marks =
                  decimalComma != null
                      ? (decimalComma ? Spellings.COMMA : Spellings.POINT)
                      : guess.readings != Spellings.NUMBER || points == commas
                          ? guess.readings
                          : commas ? Spellings.COMMA : Spellings.POINT;
              return new Field(name, lists ? ColumnType.VARCHAR : guess.type(marks), true);
            })
        .toList();
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    List<TypeGuess> guesses = survey != null ? survey : guesses(1);
    boolean plain = true;
    for (int i = 0; i < columns.size(); i++) {
      TypeGuess guess = guesses.get(columns.get(i));
      plain &=
          !types.get(i).isInstant()
              && (!types.get(i).isNumber()
                  || (guess.readings & Spellings.NUMBER) == Spellings.POINT
                  || (!guess.isEmpty()
                      && (guess.readings & Spellings.INTEGER) != 0
                      && layout.delimiter() == ','));
    }
    List<TypeGuess> evidence =
        plain
                || survey != null
                || types.stream().noneMatch(type -> type.isNumber() || type.isInstant())
            ? guesses
            : survey();
    FieldParser[] parsers =
        IntStream.range(0, columns.size())
            .mapToObj(i -> parser(evidence, columns.get(i), types.get(i)))
            .toArray(FieldParser[]::new);
    int[] fields = Ints.toArray(columns);
    InputStream raw = file.attempt(file::openWithProgress);
    file.scope().query().progress().expect(-announced);
    announced = 0;
    return file.stream(
        raw,
        () -> {
          Blocks blocks = blocks(raw);
          AtomicInteger expected = new AtomicInteger(16);
          return ReadAhead.batches(
              8L * Blocks.BYTES,
              () -> {
                Records block = blocks.next();
                return block == null ? null : () -> parse(block, fields, parsers, expected);
              });
        });
  }

  private FieldParser parser(List<TypeGuess> guesses, int column, ColumnType type) {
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
        encoding == null,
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
    return SkewerException.of(
        SqlState.BAD_TEXT,
        "%s, column %s is ambiguous: %s %s; set %s",
        name(),
        columnNames().get(column),
        example,
        doubt,
        option);
  }

  private List<Batch> parse(
      Records block, int[] fields, FieldParser[] parsers, AtomicInteger expected) {
    PlainNumber number = new PlainNumber();
    ColumnBuilder[] columns =
        Arrays.stream(parsers)
            .map(parser -> new ColumnBuilder(parser.type(), expected.get()))
            .toArray(ColumnBuilder[]::new);
    int size = 0;
    for (; nextRow(block); size++) {
      parseRow(block, fields, parsers, number, columns);
    }
    expected.set(size + size / 32);
    return new Batch(size, Arrays.stream(columns).map(ColumnBuilder::build).toList())
        .split(Batch.LARGE_ROWS).stream().map(Batch::materialized).toList();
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
        throw e.at(name() + ", line " + row.line() + ", column " + columnNames().get(fields[i]));
      }
    }
  }

  /** Moves past blank rows and comments to a row of the right width. */
  private boolean nextRow(Records block) {
    while (block.next()) {
      boolean fits =
          block.count == width || (block.count > width && block.isBlankFrom(width) && hasHeader());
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
    return !fits
        || (row.bytes[row.start + 1] == ' '
            && (layout.comments() || (width > 1 && row.isBlankFrom(1))));
  }

  private Blocks blocks(InputStream raw) throws IOException {
    InputStream text = Utf8Text.of(raw, encoding);
    ByteStreams.skipFully(text, layout.offset());
    return new Blocks(text, layout.delimiter(), layout.line());
  }

  private synchronized List<TypeGuess> survey() {
    if (survey == null) {
      rows.reset();
      // Progress should not reach its end before the pass for the values, which is still to come.
      announced = file.size();
      file.scope().query().progress().expect(announced);
      survey = guesses(Long.MAX_VALUE);
    }
    return survey;
  }

  private List<TypeGuess> guesses(long blockCount) {
    return file.attempt(
        () -> {
          List<TypeGuess> all = Stream.generate(TypeGuess::new).limit(width).toList();
          try (InputStream raw = blockCount == 1 ? file.open() : file.openWithProgress()) {
            Blocks blocks = blocks(raw);
            AtomicLong left = new AtomicLong(blockCount);
            try (ReadAhead<TypeGuess[]> ahead =
                new ReadAhead<>(
                    Blocks.BYTES,
                    () -> {
                      Records block = left.getAndDecrement() > 0 ? blocks.next() : null;
                      return block == null ? null : () -> guess(block);
                    })) {
              for (TypeGuess[] part = ahead.next(); part != null; part = ahead.next()) {
                for (int column = 0; column < width; column++) {
                  all.get(column).add(part[column]);
                }
              }
            }
          }
          return all;
        });
  }

  private TypeGuess[] guess(Records block) {
    TypeGuess[] guesses = Stream.generate(TypeGuess::new).limit(width).toArray(TypeGuess[]::new);
    PlainNumber number = new PlainNumber();
    int size = 0;
    for (; nextRow(block); size++) {
      for (int field = 0; field < width; field++) {
        if (missing == null || !block.roughText(field).strip().equals(missing)) {
          guesses[field].add(block, field, number);
        }
      }
    }
    rows.add(size);
    return guesses;
  }
}
