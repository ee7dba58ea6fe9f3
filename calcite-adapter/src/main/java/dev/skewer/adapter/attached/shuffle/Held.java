package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.UnitMapping;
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
  static Held of(StageRunner run, List<RowSource> parts) {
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
  RowSource.Staged rows(boolean last) {
    return new RowSource.Staged(operators, types, last ? exchanges : List.of(), reports -> {});
  }
}
