package dev.skewer.node.file.csv;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.split.SplitFile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The splits of a text file that has been {@linkplain CsvSurvey surveyed}. Each is a few of its
 * blocks.
 */
final class CsvSplits implements SplitFile {
  /** The rows {@code from} up to {@code to} of a block. */
  private record Stretch(SurveyedBlock block, int from, int to) {}

  /** Says how to read some columns as some types. */
  interface Parsers {
    FieldParser[] of(List<TypeGuess> guesses, List<Integer> columns, List<ColumnType> types);
  }

  /** Gives a block's records again. */
  interface Rereader {
    Records read(SurveyedBlock block, LongConsumer bytesRead);
  }

  private final DataFile file;
  private final List<TypeGuess> guesses;
  private final Parsers chosenParsers;
  private final RowParser rows;
  private final Rereader rereader;
  private final List<Split> splits = new ArrayList<>();
  private final List<List<Stretch>> stretches = new ArrayList<>();

  CsvSplits(
      DataFile file, CsvSurvey survey, Parsers chosenParsers, RowParser rows, Rereader rereader) {
    this.file = file;
    this.guesses = survey.guesses;
    this.chosenParsers = chosenParsers;
    this.rows = rows;
    this.rereader = rereader;
    long textBytes = survey.blocks.stream().mapToLong(SurveyedBlock::length).sum();
    long rowCount = Math.max(1, survey.rowCount());
    int most = Split.rowsFor(Math.max((long) Long.BYTES * guesses.size(), textBytes / rowCount));
    int filled = 0;
    for (SurveyedBlock block : survey.blocks) {
      for (int from = 0; from < block.rows(); from += most) {
        int to = Math.min(block.rows(), from + most);
        if (stretches.isEmpty() || filled + to - from > most) {
          stretches.add(new ArrayList<>());
          filled = 0;
        }
        Iterables.getLast(stretches).add(new Stretch(block, from, to));
        filled += to - from;
      }
    }
    Split.Bounds unknown = Split.Bounds.unknown(guesses.size());
    double fileBytesPerRow = (double) file.size() / (double) rowCount;
    for (List<Stretch> split : stretches) {
      int count = split.stream().mapToInt(stretch -> stretch.to - stretch.from).sum();
      splits.add(new Split(0, count, (long) (fileBytesPerRow * count), unknown));
    }
  }

  @Override
  public List<Split> splits() {
    return splits;
  }

  @Override
  public boolean isPortable() {
    return false;
  }

  @Override
  public Batch read(
      int split,
      List<Integer> columns,
      List<ColumnType> types,
      int @Nullable [] picked,
      LongConsumer bytesRead) {
    FieldParser[] parsers = chosenParsers.of(guesses, columns, types);
    List<Stretch> own = stretches.get(split);
    List<Batch> blocks =
        own.stream().map(stretch -> values(stretch.block, columns, parsers, bytesRead)).toList();
    List<int[]> rowsByBlock = picked == null ? null : divide(picked, own);
    int size = picked == null ? splits.get(split).rows() : picked.length;
    return new Batch(
        size,
        columns.size(),
        index -> {
          ColumnBuilder column = new ColumnBuilder(types.get(index), size);
          for (int i = 0; i < own.size(); i++) {
            if (rowsByBlock == null) {
              column.addRange(blocks.get(i).column(index), own.get(i).from, own.get(i).to);
            } else if (rowsByBlock.get(i).length > 0) {
              column.add(
                  blocks.get(i).column(index), rowsByBlock.get(i), 0, rowsByBlock.get(i).length);
            }
          }
          return column.build();
        });
  }

  /** Some rows of a split as rows of its blocks. */
  private static List<int[]> divide(int[] picked, List<Stretch> split) {
    List<int[]> byBlock = new ArrayList<>();
    int next = 0;
    int start = 0;
    for (Stretch stretch : split) {
      int first = next;
      while (next < picked.length && picked[next] < start + stretch.to - stretch.from) {
        next++;
      }
      int[] rows = Arrays.copyOfRange(picked, first, next);
      for (int i = 0; i < rows.length; i++) {
        rows[i] += stretch.from - start;
      }
      byBlock.add(rows);
      start += stretch.to - stretch.from;
    }
    return byBlock;
  }

  /**
   * A block's columns. Those that were not kept are all parsed together, when the first is needed.
   */
  private Batch values(
      SurveyedBlock block, List<Integer> columns, FieldParser[] parsers, LongConsumer bytesRead) {
    List<Integer> lacking =
        IntStream.range(0, parsers.length)
            .filter(i -> block.valuesBy(parsers[i], columns.get(i)) == null)
            .boxed()
            .toList();
    int[] wanted = lacking.stream().mapToInt(columns::get).toArray();
    FieldParser[] own = lacking.stream().map(i -> parsers[i]).toArray(FieldParser[]::new);
    Supplier<Batch> parsed =
        Suppliers.memoize(
            () ->
                file.attempt(
                    () -> rows.parse(rereader.read(block, bytesRead), wanted, own, block.rows())));
    return new Batch(
        block.rows(),
        parsers.length,
        index -> {
          Column kept = block.valuesBy(parsers[index], columns.get(index));
          return kept != null ? kept : parsed.get().column(lacking.indexOf(index));
        });
  }
}
