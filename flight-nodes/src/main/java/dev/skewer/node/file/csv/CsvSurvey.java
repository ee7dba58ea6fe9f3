package dev.skewer.node.file.csv;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Tallies;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One pass over a text file, on all cores, that finds every column's type and keeps the values.
 *
 * <p>A type is certain only at the end, so each block is read with the types that the blocks before
 * it suggest. Its values are used later only if those turn out to be the final ones. Otherwise, or
 * if there was no memory to keep them, the block is parsed again. So a decimal in the millionth row
 * of a column of integers is neither rounded nor dropped.
 */
final class CsvSurvey {
  /** The values and texts that are kept may take this share of the coordinator's memory. */
  private static final double MEMORY_SHARE = 0.25;

  private record Part(TypeGuess[] guesses, SurveyedBlock block) {}

  final List<TypeGuess> guesses;
  final List<SurveyedBlock> blocks = new ArrayList<>();

  private final RowParser rows;
  private final Typing typing;
  private final QueryContext query;
  private final QueryContext.Reservation memory;
  private final boolean keepsText;
  private volatile boolean hasRoom = true;
  private volatile int expectedRows = 16;

  /**
   * {@code keepsText} is for a file in which a block cannot be found again, such as a gzipped one.
   */
  CsvSurvey(int width, RowParser rows, Typing typing, boolean keepsText, QueryContext query) {
    this.guesses = Stream.generate(TypeGuess::new).limit(width).toList();
    this.rows = rows;
    this.typing = typing;
    this.keepsText = keepsText;
    this.query = query;
    this.memory = query.reservation();
  }

  /** Looks at the first block alone, and keeps no values. */
  void sample(Blocks text) throws IOException {
    Records first = text.next();
    if (first != null) {
      merge(look(first, new FieldParser[guesses.size()]).guesses);
    }
  }

  /** Reads the whole text. */
  void run(Blocks text) throws IOException {
    Records first = text.next();
    if (first == null) {
      return;
    }
    merge(look(first.firstLines(), new FieldParser[guesses.size()]).guesses);
    guesses.forEach(TypeGuess::forgetCounts);
    Iterator<Records> held = List.of(first).iterator();
    try (ReadAhead<Part> ahead =
        new ReadAhead<>(
            4L * Blocks.BYTES,
            () -> {
              Records block = held.hasNext() ? held.next() : text.next();
              @Nullable FieldParser[] parsers =
                  hasRoom ? typing.likelyParsers(guesses) : new FieldParser[guesses.size()];
              return block == null ? null : () -> timed(block, parsers);
            })) {
      for (Part part = ahead.next(); part != null; part = ahead.next()) {
        merge(part.guesses);
        blocks.add(part.block);
      }
    }
  }

  long rowCount() {
    return blocks.stream().mapToLong(SurveyedBlock::rows).sum();
  }

  /** Whether every block can be parsed again without reading the file from its start. */
  boolean allowsSplits() {
    return !keepsText || blocks.stream().allMatch(block -> block.text() != null);
  }

  /** Lets go of all that was kept. */
  void release() {
    blocks.replaceAll(
        block ->
            new SurveyedBlock(
                block.offset(),
                block.length(),
                block.firstLine(),
                block.rows(),
                block.parsers(),
                new Column[guesses.size()],
                null));
    memory.close();
  }

  private void merge(TypeGuess[] later) {
    for (int column = 0; column < later.length; column++) {
      guesses.get(column).add(later[column]);
    }
  }

  private Part timed(Records block, @Nullable FieldParser[] parsers) {
    long start = System.nanoTime();
    Part part = look(block, parsers);
    query.tallies().addTimeSince(Tallies.TYPING, start);
    return part;
  }

  private Part look(Records block, @Nullable FieldParser[] parsers) {
    TypeGuess[] own =
        Stream.generate(TypeGuess::new).limit(parsers.length).toArray(TypeGuess[]::new);
    @Nullable ColumnBuilder[] builders = new ColumnBuilder[parsers.length];
    Arrays.setAll(
        builders,
        column ->
            parsers[column] == null
                ? null
                : new ColumnBuilder(parsers[column].type(), expectedRows));
    PlainNumber number = new PlainNumber();
    int size = 0;
    for (; rows.nextRow(block); size++) {
      lookAtRow(block, own, parsers, builders, number);
    }
    expectedRows = Math.max(16, size + size / 32);
    @Nullable Column[] columns = new Column[parsers.length];
    long bytes = keepsText ? block.bytes.length : 0;
    for (int column = 0; column < columns.length; column++) {
      ColumnBuilder builder = builders[column];
      if (builder != null) {
        columns[column] = builder.build();
        bytes += builder.heapBytes();
      }
    }
    if (!hasRoom || !memory.tryAdd(bytes, MEMORY_SHARE)) {
      hasRoom = false;
      Arrays.fill(columns, null);
    }
    return new Part(
        own,
        new SurveyedBlock(
            block.offset,
            block.limit,
            block.firstLine,
            size,
            parsers,
            columns,
            keepsText && hasRoom ? block.bytes : null));
  }

  private void lookAtRow(
      Records row,
      TypeGuess[] own,
      @Nullable FieldParser[] parsers,
      @Nullable ColumnBuilder[] builders,
      PlainNumber number) {
    for (int field = 0; field < own.length; field++) {
      if (!typing.isMissing(row, field)) {
        own[field].add(row, field, number);
      }
      ColumnBuilder builder = builders[field];
      if (builder != null) {
        try {
          requireNonNull(parsers[field]).add(row, field, number, builder);
        } catch (SkewerException doesNotFit) {
          // Either the column's type will change, or the error comes again when the column is read.
          builders[field] = null;
        }
      }
    }
  }
}
