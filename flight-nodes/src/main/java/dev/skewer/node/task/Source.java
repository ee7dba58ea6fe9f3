package dev.skewer.node.task;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** An opened operator, from which several threads pull small units of work. */
@FunctionalInterface
interface Source {
  /** Does one unit of work, handing its batches to {@code sink}; false if none was left. */
  boolean next(Consumer<Batch> sink);

  /** The batches in turn. */
  static <T> Source of(List<T> items, Function<T, Batch> reader) {
    AtomicInteger next = new AtomicInteger();
    return sink -> {
      int index = next.getAndIncrement();
      if (index < items.size()) {
        sink.accept(reader.apply(items.get(index)));
      }
      return index < items.size();
    };
  }

  default Source map(UnaryOperator<Batch> step) {
    return sink -> next(batch -> sink.accept(step.apply(batch)));
  }

  /** Does work until none is left. */
  default void drain(Consumer<Batch> sink, QueryContext query) {
    while (next(sink)) {
      query.check();
    }
  }
}
