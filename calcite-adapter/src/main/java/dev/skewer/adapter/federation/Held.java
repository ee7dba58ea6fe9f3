package dev.skewer.adapter.federation;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.runtime.Threads;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;

/** Rows that the nodes keep for a run, so that they can be counted and read more than once. */
record Held(
    Map<String, Operator> operators, List<ColumnType> types, List<Integer> exchanges, long count) {
  /** Runs or uploads all the parts at once. Several threads may do this for one run. */
  static Held of(Run run, List<Fragment> parts) {
    List<Integer> exchanges = parts.stream().map(part -> run.newExchange()).toList();
    List<ColumnType> types = parts.get(0).types();
    Map<String, Operator> operators = new ConcurrentSkipListMap<>();
    LongAdder count = new LongAdder();
    Threads.runAll(
        run.context(),
        parts.size(),
        part ->
            run.execute(
                    parts.get(part),
                    run.execution().cluster().names(),
                    node -> new Output.Slice(exchanges.get(part), new UnitMapping.Whole(), null))
                .forEach(
                    (node, report) -> {
                      count.add(Arrays.stream(requireNonNull(report.slices()).cells()).sum());
                      operators.merge(
                          node,
                          new Operator.Held(exchanges.get(part), types),
                          (a, b) -> new Operator.Union(List.of(a, b)));
                    }));
    return new Held(operators, types, exchanges, count.sum());
  }

  /** If {@code last}, the rows are freed once they have been read. */
  Fragment.Staged rows(boolean last) {
    return new Fragment.Staged(operators, types, last ? exchanges : List.of(), reports -> {});
  }
}
