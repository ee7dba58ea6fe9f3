package dev.skewer.node.format;

import com.google.common.base.Throwables;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One pass over the records of a CSV file. Every failure names the file and the line. */
final class CsvRecords implements AutoCloseable {
  private final String name;
  private final CsvReader<CsvRecord> reader;
  private final Iterator<CsvRecord> records;
  private long line;

  CsvRecords(String name, Charset encoding, char delimiter, int skip) {
    this.name = name;
    reader =
        CsvReader.builder()
            .fieldSeparator(delimiter)
            .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
            .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
            .allowUnclosedQuote(false)
            .skipEmptyLines(false)
            .ofCsvRecord(openText(name, encoding));
    records = reader.iterator();
    try {
      reader.skipLines(skip);
    } catch (CsvParseException | UncheckedIOException e) {
      close();
      throw failure(e);
    }
  }

  /**
   * The file's text after any byte-order mark, failing on bytes that the encoding does not have.
   */
  static BufferedReader openText(String name, Charset encoding) {
    try {
      InputStream bytes = new BufferedInputStream(Files.newInputStream(Path.of(name)));
      BufferedReader text = new BufferedReader(new InputStreamReader(bytes, encoding.newDecoder()));
      try {
        text.mark(1);
        if (text.read() != '\uFEFF') {
          text.reset();
        }
      } catch (IOException e) {
        text.close();
        throw e;
      }
      return text;
    } catch (IOException e) {
      throw unreadable(name, e);
    }
  }

  static SkewerException unreadable(String name, IOException cause) {
    if (cause instanceof CharacterCodingException) {
      return new SkewerException(
          SqlState.BAD_FILE,
          name
              + " is not text in the expected encoding; name it, as in read_file('"
              + name
              + "', encoding => 'windows-1252')",
          cause);
    }
    return SkewerException.io("read " + name, cause);
  }

  /** The next record, or null at the end. An empty line is a record of one empty field. */
  @Nullable List<String> next() {
    try {
      if (!records.hasNext()) {
        return null;
      }
      CsvRecord record = records.next();
      line = record.getStartingLineNumber();
      return record.getFields();
    } catch (CsvParseException | UncheckedIOException e) {
      throw failure(e);
    }
  }

  /** The next record that is no blank line, which must have {@code width} fields. */
  @Nullable List<String> next(int width) {
    List<String> fields = next();
    while (fields != null && width != 1 && fields.size() == 1 && fields.get(0).isBlank()) {
      fields = next();
    }
    if (fields != null && width > 0 && fields.size() != width) {
      throw SkewerException.of(
          SqlState.BAD_FILE, "%s: expected %d fields but found %d", place(), width, fields.size());
    }
    return fields;
  }

  /** The file and the line on which the last record started. */
  String place() {
    return name + ", line " + line;
  }

  private SkewerException failure(RuntimeException e) {
    Throwable cause = Throwables.getRootCause(e);
    return cause instanceof IOException io
        ? unreadable(name, io)
        : new SkewerException(
            SqlState.BAD_FILE, name + ", after line " + line + ": " + cause.getMessage(), e);
  }

  @Override
  public void close() {
    try {
      reader.close();
    } catch (IOException e) {
      throw SkewerException.io("close " + name, e);
    }
  }
}
