package dev.skewer.node.file.csv;

import com.google.common.io.ByteStreams;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.file.split.SplitFile;
import dev.skewer.node.file.split.SplitStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A delimited text file. A query reads it once, in a {@link CsvSurvey} that finds the types and
 * keeps the values. Loading plain numbers into declared types needs no survey, and streams the
 * file.
 */
public final class CsvFile extends SingleFile {
  private final @Nullable Charset encoding;
  private final boolean allText;
  private final Layout layout;
  private final List<String> names;
  private final Typing typing;
  private final RowParser rows;

  /**
   * The first row's position in the file, or -1 if the text must be unpacked or converted first.
   */
  private final long firstRowPosition;

  private @Nullable CsvSurvey survey;

  /** Whether the values have decided the columns' types, rather than the one who reads them. */
  private volatile boolean inferred;

  /**
   * The bytes of a later pass that have been announced as work, until that pass announces its own.
   */
  private long announced;

  /** {@code delimiter} is the format's own, if it has one. */
  public CsvFile(DataFile file, Options options, @Nullable Character delimiter) throws IOException {
    this(
        file,
        options,
        false,
        (text, guessEncoding) ->
            new LayoutFinder(text, options.integer("skip").orElse(0))
                .find(
                    options.text("delimiter").map(CsvFile::delimiter).orElse(delimiter),
                    options.flag("header").orElse(null),
                    options.flag("units_row").orElse(null),
                    options.flag("comments").orElse(null),
                    guessEncoding));
  }

  /** Finds the table in a text. */
  interface Finder {
    Layout find(InputStream text, boolean guessEncoding) throws IOException;
  }

  /**
   * If the table is {@code declared} by a header of the format's own, its numbers have decimal
   * points.
   */
  CsvFile(DataFile file, Options options, boolean declared, Finder finder) throws IOException {
    super(file);
    encoding = options.text("encoding").map(Utf8Text::charset).orElse(null);
    allText = options.flag("all_text").orElse(false);

    try (InputStream raw = file.open()) {
      int markBytes = Utf8Text.markBytes(raw);
      InputStream text = Utf8Text.of(raw, encoding);
      layout = finder.find(text, encoding == null);
      firstRowPosition = text.equals(raw) && !file.isGzipped() ? markBytes + layout.offset() : -1;
    }
    typing = new Typing(name(), layout, options, encoding == null, declared);
    rows = new RowParser(file, layout);
    names = ColumnNames.distinct(layout.writtenNames());
  }

  /** The character that the option {@code delimiter} names. */
  public static char delimiter(String text) {
    String character = text.equals("\\t") || text.equalsIgnoreCase("tab") ? "\t" : text;
    if (character.length() != 1 || "\"\r\n".contains(character) || character.charAt(0) > 127) {
      throw SqlState.BAD_ARGUMENT.error(
          "a delimiter is one ASCII character other than a quote or line break, not '%s'", text);
    }
    return character.charAt(0);
  }

  @Override
  public List<String> columnNames() {
    return names;
  }

  @Override
  public ColumnInfo info(int column) {
    return layout.columns().get(column).info();
  }

  @Override
  public boolean parsesAnyType() {
    return true;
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
    return survey == null
        ? (double) file.size() / (8.0 * columnNames().size())
        : (double) survey.rowCount();
  }

  @Override
  public boolean isUntyped(int column) {
    return !allText && survey().guesses.get(column).isEmpty();
  }

  @Override
  public List<Field> fields() {
    List<ColumnType> types =
        allText
            ? Collections.nCopies(columnNames().size(), ColumnType.VARCHAR)
            : typing.types(survey().guesses);
    inferred = !allText;
    List<String> spellings = ColumnNames.spellings(layout.writtenNames());
    return IntStream.range(0, names.size())
        .mapToObj(
            i ->
                new Field(names.get(i), types.get(i), true, info(i).withSpelling(spellings.get(i))))
        .toList();
  }

  /** Only a survey finds where the splits begin, and none is made just for that. */
  @Override
  public synchronized Optional<SplitFile> splits() {
    if (survey == null || !survey.allowsSplits()) {
      return Optional.empty();
    }
    withdrawAnnouncement();
    return Optional.of(new CsvSplits(file, survey, this::parsers, rows, this::reread));
  }

  private Records reread(SurveyedBlock block, LongConsumer bytesRead) {
    byte[] text = block.text();
    if (text == null) {
      // The file's last line may lack its line break.
      byte[] bytes = new byte[block.length() + 1];
      bytes[block.length() - 1] = '\n';
      long position = firstRowPosition + block.offset();
      text =
          content.use(
              file,
              bytesRead,
              reader -> {
                reader.read(
                    position, bytes, (int) Math.min(block.length(), content.size() - position));
                return bytes;
              });
    }
    return new Records(text, block.length(), layout.delimiter(), block.firstLine(), block.offset());
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    FieldParser[] parsers = parsers(evidence(columns, types), columns, types);
    SplitFile splits = splits().orElse(null);
    if (splits != null) {
      return SplitStream.of(file, splits, columns, types, ranges);
    }
    int[] fields = Ints.toArray(columns);
    InputStream raw = file.attempt(file::openWithProgress);
    withdrawAnnouncement();
    return file.stream(
        raw,
        () -> {
          Blocks blocks = blocks(raw);
          AtomicInteger expectedRows = new AtomicInteger(16);
          return ReadAhead.batches(
              8L * Blocks.BYTES,
              () -> {
                Records block = blocks.next();
                return block == null
                    ? null
                    : () -> {
                      Batch all = rows.parse(block, fields, parsers, expectedRows.get());
                      expectedRows.set(all.size() + all.size() / 32);
                      return all.split(Batch.LARGE_ROWS).stream().map(Batch::materialized).toList();
                    };
              });
        });
  }

  /**
   * What shows how the columns are spelt: the first block if it leaves no doubt, or else the whole
   * file.
   */
  private List<TypeGuess> evidence(List<Integer> columns, List<ColumnType> types) {
    if (survey != null) {
      return survey.guesses;
    }
    CsvSurvey sample =
        new CsvSurvey(columnNames().size(), rows, typing, false, file.scope().query());
    file.attempt(
        () -> {
          try (InputStream raw = file.open()) {
            sample.sample(blocks(raw));
          }
          return sample;
        });
    boolean certain =
        IntStream.range(0, columns.size())
            .allMatch(i -> isPlain(sample.guesses.get(columns.get(i)), types.get(i)));
    return certain ? sample.guesses : survey().guesses;
  }

  private boolean isPlain(TypeGuess guess, ColumnType type) {
    if (!type.isNumber()) {
      return !type.isInstant();
    }
    boolean integers = !guess.isEmpty() && (guess.readings & Spellings.INTEGER) != 0;
    return (guess.readings & Spellings.NUMBER) == Spellings.POINT
        || (integers && layout.delimiter() == ',');
  }

  /** Only a column that is read gives a warning. */
  private FieldParser[] parsers(
      List<TypeGuess> guesses, List<Integer> columns, List<ColumnType> types) {
    FieldParser[] parsers = new FieldParser[columns.size()];
    for (int i = 0; i < parsers.length; i++) {
      int column = columns.get(i);
      parsers[i] = typing.parser(guesses, column, types.get(i));
      String strays = guesses.get(column).strays();
      if (strays != null
          && inferred
          && types.get(i).equals(ColumnType.VARCHAR)
          && layout.columns().get(column).type() == null) {
        file.warn(
            "strays in " + names.get(column),
            "column "
                + names.get(column)
                + " holds numbers, but is text because of "
                + strays
                + ", so it sorts and compares as text; name that value in read_file(..., missing => ...), or use try_cast");
      }
    }
    return parsers;
  }

  private Blocks blocks(InputStream raw) throws IOException {
    InputStream text = Utf8Text.of(raw, encoding);
    ByteStreams.skipFully(text, layout.offset());
    return new Blocks(
        ByteStreams.limit(text, layout.end() - layout.offset()), layout.delimiter(), layout.line());
  }

  private synchronized CsvSurvey survey() {
    if (survey == null) {
      // Progress should not reach its end before the rows have been used.
      announced = file.size();
      file.scope().query().progress().expect(announced);
      CsvSurvey whole =
          new CsvSurvey(
              columnNames().size(), rows, typing, firstRowPosition < 0, file.scope().query());
      survey =
          file.attempt(
              () -> {
                try (InputStream raw = file.openWithProgress()) {
                  whole.run(blocks(raw));
                }
                return whole;
              });
      content.checkUnchanged();
      if (!whole.allowsSplits()) {
        whole.release();
      }
    }
    return survey;
  }

  private synchronized void withdrawAnnouncement() {
    file.scope().query().progress().expect(-announced);
    announced = 0;
  }
}
