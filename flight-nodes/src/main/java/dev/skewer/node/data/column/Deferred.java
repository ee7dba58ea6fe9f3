package dev.skewer.node.data.column;

import java.util.List;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A batch that may be on disk. Every read gives the same rows, and nothing is kept between reads.
 *
 * @param rows at least the batch's size; a filter may leave fewer
 * @param heapBytes about what it takes once read
 */
public record Deferred(int rows, long heapBytes, Supplier<Batch> reader) {
  public static Deferred of(Batch batch) {
    return new Deferred(batch.size(), batch.heapBytes(), () -> batch);
  }

  public static long rowsIn(List<Deferred> batches) {
    return batches.stream().mapToLong(Deferred::rows).sum();
  }

  /** All the batches as one, read now. */
  public static Batch concat(List<Deferred> batches, List<ColumnType> types) {
    return Batch.concat(
            batches.stream().map(Deferred::read).filter(batch -> batch.size() > 0).toList(), types)
        .materialized();
  }

  public Batch read() {
    return reader.get();
  }

  public Deferred map(UnaryOperator<Batch> step) {
    return new Deferred(rows, heapBytes, () -> step.apply(read()));
  }

  /**
   * The rows between two fractions of the batch. Parts with a common border neither overlap nor
   * leave a gap.
   */
  public Deferred part(double from, double to) {
    if (from == 0 && to == 1) {
      return this;
    }
    return new Deferred(
        (int) ((to - from) * rows) + 2,
        (long) ((to - from) * (double) heapBytes),
        () -> {
          Batch batch = read();
          return batch.range((int) (from * batch.size()), (int) (to * batch.size()));
        });
  }

  /**
   * The batch as this many parts, which share one reading of it. That is kept until each part has
   * been read, since a batch may be costly to read, as a file's split is.
   */
  public List<Deferred> parts(int count) {
    Deferred shared =
        new Deferred(
            rows,
            heapBytes,
            new Supplier<>() {
              private @Nullable Batch batch;
              private int reads;

              @Override
              public synchronized Batch get() {
                Batch whole = batch == null ? read().materialized() : batch;
                batch = ++reads % count == 0 ? null : whole;
                return whole;
              }
            });
    return IntStream.range(0, count)
        .mapToObj(part -> shared.part((double) part / count, (part + 1.0) / count))
        .toList();
  }
}
