package dev.skewer.node.file.fixed;

import com.google.common.collect.Iterables;
import com.google.common.primitives.Doubles;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.csv.TextLines;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.ReadAhead;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A text with one row on each line, whose header has said where the columns lie. */
final class FixedWidthFile extends TypedFile {
  /**
   * A column that takes the characters from {@code from} up to {@code to}.
   *
   * @param isMissing whether a cell that is not blank stands for NULL
   */
  record Place(Field field, int from, int to, Predicate<String> isMissing) {}

  private final List<Place> places;
  private final long headerLines;
  private final boolean masked;
  private final @Nullable String missing;

  FixedWidthFile(DataFile file, Options options, List<Place> places, long headerLines) {
    super(file);
    this.places = places;
    this.headerLines = headerLines;
    this.masked = options.masks();
    this.missing = options.text("missing").orElse(null);
    places.forEach(place -> declare(place.field.name(), place.field.type(), place.field.info()));
  }

  @Override
  public double estimatedRows() {
    return (double) file.size() / (1.0 + Iterables.getLast(places).to);
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    TextLines in = new TextLines(file.openWithProgress());
    return file.stream(
        in,
        () -> {
          for (long line = 0; line < headerLines; line++) {
            in.next();
          }
          return ReadAhead.batches(
              1024L * Batch.ROWS,
              () -> {
                long first = in.number() + 1;
                List<String> lines = new ArrayList<>();
                for (String line = in.next();
                    line != null;
                    line = lines.size() < Batch.ROWS ? in.next() : null) {
                  lines.add(line);
                }
                return lines.isEmpty() ? null : () -> List.of(parse(lines, first, columns));
              });
        });
  }

  private Batch parse(List<String> lines, long firstLine, List<Integer> columns) {
    BatchBuilder rows = new BatchBuilder(types(columns), lines.size());
    for (int line = 0; line < lines.size(); line++) {
      if (lines.get(line).isBlank()) {
        continue;
      }
      for (int i = 0; i < columns.size(); i++) {
        Place place = places.get(columns.get(i));
        try {
          Values.add(rows.column(i), place.field.type(), value(place, lines.get(line)));
        } catch (SkewerException e) {
          throw e.at("line " + (firstLine + line) + ", column " + place.field.name());
        }
      }
      rows.endRow();
    }
    return rows.build();
  }

  /**
   * A line may end early, where its last cells are blank. A number that the header calls missing
   * stays one under {@code mask => false}.
   */
  private @Nullable Object value(Place place, String line) {
    String cell =
        line.substring(Math.min(place.from, line.length()), Math.min(place.to, line.length()))
            .strip();
    ColumnType type = place.field.type();
    if (cell.isEmpty()
        || cell.equals(missing)
        || (place.isMissing.test(cell)
            && (masked || (type.isNumber() && Doubles.tryParse(cell) == null)))) {
      return null;
    }
    return ValueText.parse(type.isFloating() ? cell.replace('D', 'E') : cell, type);
  }

  /** Whether two cells are the same text or the same number, as -9.9 and -9.90 are. */
  static boolean areSame(String cell, String other) {
    Double number = Doubles.tryParse(other);
    return cell.equals(other) || (number != null && number.equals(Doubles.tryParse(cell)));
  }
}
