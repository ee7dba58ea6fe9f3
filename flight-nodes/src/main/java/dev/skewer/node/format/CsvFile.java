package dev.skewer.node.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.CharMatcher;
import com.google.common.primitives.Chars;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchBuilder;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A delimited text file. It is streamed twice, once to find the types and once for the values, so a
 * decimal in the millionth row of a column of integers is no surprise.
 */
final class CsvFile implements TableFile {
  private static final String DELIMITERS = ",;\t|";
  private static final int BATCH_ROWS = 4 * Batch.ROWS;

  private final String name;
  private final Charset encoding;
  private final int skip;
  private final char delimiter;
  private final boolean header;
  private final List<String> columnNames = new ArrayList<>();
  private @Nullable List<Field> fields;
  private long rows;

  CsvFile(String name, Options options) {
    this.name = name;
    encoding = options.text("encoding").map(CsvFile::charset).orElse(UTF_8);
    skip = Math.max(0, options.integer("skip").orElse(0));
    delimiter = options.text("delimiter").map(CsvFile::delimiter).orElseGet(this::guessDelimiter);
    try (CsvRecords records = new CsvRecords(name, encoding, delimiter, skip)) {
      List<String> first = records.next(0);
      if (first == null) {
        throw SkewerException.of(SqlState.BAD_FILE, "%s is empty", name);
      }
      header = options.flag("header").orElseGet(() -> first.stream().allMatch(CsvFile::isText));
      for (String text : first) {
        String base =
            header && !text.isBlank() ? text.strip() : "column" + (columnNames.size() + 1);
        String unique = base;
        for (int copy = 2; Field.indexOf(columnNames, unique) >= 0; copy++) {
          unique = base + "_" + copy;
        }
        columnNames.add(unique);
      }
    }
  }

  static char delimiter(String text) {
    String character = text.equals("\\t") ? "\t" : text;
    if (character.length() != 1 || "\"\r\n".contains(character)) {
      throw SkewerException.of(
          SqlState.BAD_ARGUMENT,
          "a delimiter is one character other than a quote or line break, not '%s'",
          text);
    }
    return character.charAt(0);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<String> columnNames() {
    return List.copyOf(columnNames);
  }

  @Override
  public boolean hasHeader() {
    return header;
  }

  @Override
  public double estimatedRows() {
    return (double) rows;
  }

  @Override
  public List<Field> fields() {
    if (fields == null) {
      List<TypeGuess> guesses = columnNames.stream().map(column -> new TypeGuess()).toList();
      try (CsvRecords records = openRows()) {
        for (List<String> row = records.next(guesses.size());
            row != null;
            row = records.next(guesses.size())) {
          rows++;
          for (int i = 0; i < guesses.size(); i++) {
            guesses.get(i).add(row.get(i));
          }
        }
      }
      fields =
          IntStream.range(0, guesses.size())
              .mapToObj(i -> new Field(columnNames.get(i), guesses.get(i).type(), true))
              .toList();
    }
    return fields;
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types) {
    CsvRecords records = openRows();
    return new BatchStream() {
      @Override
      public @Nullable Batch next() {
        BatchBuilder batch = new BatchBuilder(types, 0);
        while (batch.size() < BATCH_ROWS) {
          List<String> row = records.next(columnNames.size());
          if (row == null) {
            break;
          }
          for (int i = 0; i < types.size(); i++) {
            try {
              Values.add(
                  batch.column(i), types.get(i), value(row.get(columns.get(i)), types.get(i)));
            } catch (SkewerException e) {
              throw e.at(records.place() + ", column " + columnNames.get(columns.get(i)));
            }
          }
          batch.endRow();
        }
        return batch.size() == 0 ? null : batch.build();
      }

      @Override
      public void close() {
        records.close();
      }
    };
  }

  private static @Nullable Object value(String text, ColumnType type) {
    boolean missing =
        type.kind() == ColumnType.Kind.VARCHAR ? text.isEmpty() : TypeGuess.isMissing(text);
    return missing ? null : ValueText.parse(text, type);
  }

  private CsvRecords openRows() {
    CsvRecords records = new CsvRecords(name, encoding, delimiter, skip);
    if (header) {
      records.next(0);
    }
    return records;
  }

  /** The delimiter that the first line has most of, outside quotes. */
  private char guessDelimiter() {
    try (BufferedReader text = CsvRecords.openText(name, encoding)) {
      String line =
          text.lines()
              .skip(skip)
              .filter(candidate -> !candidate.isBlank())
              .findFirst()
              .orElse("")
              .replaceAll("\"[^\"]*\"", "");
      return Collections.max(
          Chars.asList(DELIMITERS.toCharArray()),
          Comparator.comparingInt(c -> CharMatcher.is(c).countIn(line)));
    } catch (IOException e) {
      throw CsvRecords.unreadable(name, e);
    } catch (UncheckedIOException e) {
      throw CsvRecords.unreadable(name, requireNonNull(e.getCause()));
    }
  }

  private static boolean isText(String text) {
    TypeGuess guess = new TypeGuess();
    guess.add(text);
    return guess.type().equals(ColumnType.VARCHAR);
  }

  private static Charset charset(String name) {
    try {
      return Charset.forName(name);
    } catch (IllegalArgumentException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT,
          "there is no encoding '" + name + "'; try UTF-8, UTF-16 or windows-1252",
          e);
    }
  }
}
