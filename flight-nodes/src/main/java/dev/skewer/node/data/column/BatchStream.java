package dev.skewer.node.data.column;

import com.google.common.collect.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Batches pulled one at a time by one thread. Whoever takes a stream closes it. */
public interface BatchStream extends AutoCloseable {
  /** The next batch, which stays valid, or null at the end. */
  @Nullable Batch next();

  /** Stops the work behind the stream. Closing twice is harmless. */
  @Override
  default void close() {}

  static BatchStream of(List<Batch> batches) {
    Iterator<Batch> remaining = batches.iterator();
    return () -> remaining.hasNext() ? remaining.next() : null;
  }

  /** A stream that takes this one over and gives what {@code reader} makes of it. */
  default BatchStream through(BatchStream reader) {
    return reader.onClose(this::close);
  }

  /** This stream, which runs {@code action} once it has been closed. */
  default BatchStream onClose(Runnable action) {
    BatchStream source = this;
    return new BatchStream() {
      @Override
      public @Nullable Batch next() {
        return source.next();
      }

      @Override
      public void close() {
        try {
          source.close();
        } finally {
          action.run();
        }
      }
    };
  }

  /** One stream after another, each opened when the one before has ended. */
  static BatchStream concat(Iterator<BatchStream> streams) {
    return new BatchStream() {
      private BatchStream current = BatchStream.of(List.of());

      @Override
      public @Nullable Batch next() {
        Batch batch = current.next();
        while (batch == null && streams.hasNext()) {
          current.close();
          current = streams.next();
          batch = current.next();
        }
        return batch;
      }

      @Override
      public void close() {
        current.close();
      }
    };
  }

  default BatchStream map(UnaryOperator<Batch> step) {
    return through(
        () -> {
          Batch batch = next();
          return batch == null ? null : step.apply(batch);
        });
  }

  /** The batches that {@code step} makes of each. */
  default BatchStream flatMap(Function<Batch, Iterator<Batch>> step) {
    Iterator<Batch> given =
        Stream.generate(() -> Optional.ofNullable(next()))
            .takeWhile(Optional::isPresent)
            .map(Optional::orElseThrow)
            .iterator();
    Iterator<Batch> made = Iterators.concat(Iterators.transform(given, step::apply));
    return through(() -> made.hasNext() ? made.next() : null);
  }

  /**
   * The rows from position {@code from} up to {@code to}. Reaching that stops the work behind them.
   */
  default BatchStream window(long from, long to) {
    AtomicLong seen = new AtomicLong();
    return through(
        () -> {
          Batch batch = seen.get() < to ? next() : null;
          if (batch == null) {
            close();
            return null;
          }
          long start = seen.getAndAdd(batch.size());
          return batch.range(
              (int) Math.min(batch.size(), Math.max(0, from - start)),
              (int) Math.min(batch.size(), to - start));
        });
  }

  /** Hands every batch to {@code consumer}, then closes the stream. */
  default void drain(Consumer<Batch> consumer) {
    try (BatchStream stream = this) {
      for (Batch batch = stream.next(); batch != null; batch = stream.next()) {
        consumer.accept(batch);
      }
    }
  }
}
