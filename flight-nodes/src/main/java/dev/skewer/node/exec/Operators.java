package dev.skewer.node.exec;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import dev.skewer.node.column.Batch;
import dev.skewer.node.expr.Evaluator;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Report;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Inbox;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.store.SegmentStore;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Opens the operators of one task. */
final class Operators {
  private final String node;
  private final SegmentStore store;
  private final NodeQuery query;
  private final TaskIo io;
  private @Nullable JoinSource join;

  Operators(String node, SegmentStore store, NodeQuery query, TaskIo io) {
    this.node = node;
    this.store = store;
    this.query = query;
    this.io = io;
  }

  /** What the task's join did, if it has one. */
  Report.@Nullable JoinWork joinWork() {
    return join == null ? null : join.work();
  }

  /** How many threads to use. A small scan gets one, which also keeps its rows in stored order. */
  static int threadsFor(Operator operator) {
    if (operator instanceof Operator.Filter filter) {
      return threadsFor(filter.input());
    } else if (operator instanceof Operator.Project project) {
      return threadsFor(project.input());
    }
    boolean small =
        operator instanceof Operator.Scan scan
            && scan.pieces().stream().mapToLong(Operator.PieceRef::cells).sum() <= Batch.LARGE_ROWS;
    return small ? 1 : Threads.CORES;
  }

  Source open(Operator operator) {
    if (operator instanceof Operator.Scan scan) {
      return Source.of(scan.pieces(), piece -> store.read(piece, scan.columns(), scan.types()));
    } else if (operator instanceof Operator.Held held) {
      Slices slices = query.held(held.exchange());
      return Source.of(
          IntStream.range(0, slices.units())
              .boxed()
              .flatMap(unit -> slices.of(unit).stream())
              .toList(),
          batch -> batch);
    } else if (operator instanceof Operator.Filter filter) {
      return open(filter.input()).map(Evaluator.filter(filter.condition()));
    } else if (operator instanceof Operator.Project project) {
      return open(project.input()).map(Evaluator.projection(project.expressions()));
    } else if (operator instanceof Operator.Join plan) {
      join =
          new JoinSource(plan.spec(), inbox(List.of(plan.left(), plan.right())), query.context());
      return join;
    } else if (operator instanceof Operator.Collect collect) {
      return collect(collect);
    }
    return sink -> {
      Batch batch = io.nextUploaded();
      if (batch != null) {
        sink.accept(batch);
      }
      return batch != null;
    };
  }

  /** Opens the source of a feed, which is read a unit at a time. */
  IntFunction<List<Batch>> openByUnit(Operator operator) {
    if (operator instanceof Operator.Scan scan) {
      ListMultimap<Integer, Operator.PieceRef> pieces =
          Multimaps.index(scan.pieces(), Operator.PieceRef::unit);
      return unit ->
          pieces.get(unit).stream()
              .map(piece -> store.read(piece, scan.columns(), scan.types()))
              .toList();
    } else if (operator instanceof Operator.Filter filter) {
      return map(openByUnit(filter.input()), Evaluator.filter(filter.condition()));
    } else if (operator instanceof Operator.Project project) {
      return map(openByUnit(project.input()), Evaluator.projection(project.expressions()));
    }
    return query.held(((Operator.Held) operator).exchange())::of;
  }

  private static IntFunction<List<Batch>> map(
      IntFunction<List<Batch>> reader, UnaryOperator<Batch> step) {
    return unit -> reader.apply(unit).stream().map(step).filter(batch -> batch.size() > 0).toList();
  }

  private Source collect(Operator.Collect collect) {
    Inbox inbox = inbox(List.of(collect.feeds()));
    return sink -> {
      try (Inbox.Unit unit = inbox.take()) {
        if (unit != null) {
          Batch whole = Batch.concat(unit.sides().get(0), collect.types());
          unit.memory().add(whole.heapBytes());
          sink.accept(whole);
        }
        return unit != null;
      }
    };
  }

  private Inbox inbox(List<List<Operator.Feed>> sides) {
    return new Inbox(sides, node, this::openByUnit, io, query.context());
  }
}
