package dev.skewer.adapter.coordinator;

import com.google.common.collect.Multimaps;
import dev.skewer.adapter.stage.Execution;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.node.array.ExternalFiles;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.plan.Expr;
import dev.skewer.node.plan.Operator;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Has each node that holds some of an external array's files read them. */
final class ExternalScan {
  private ExternalScan() {}

  /** {@code mayPass} is as {@link Operator.ReadFiles} takes it. */
  static Fragment of(
      Execution execution, BatchScan scan, BatchTable.External array, List<Expr> mayPass) {
    List<Field> fields = scan.columns().stream().map(array.fields()::get).toList();
    Map<String, Operator> operators = new TreeMap<>();
    Multimaps.index(array.files().locations(), ExternalFiles.Location::node)
        .asMap()
        .forEach(
            (node, own) -> {
              if (!execution.cluster().names().contains(node)) {
                throw SkewerException.of(
                    SqlState.CONNECTION_FAILURE,
                    "node %s, which has files of %s, cannot be reached or has left the cluster",
                    node,
                    array.title());
              }
              operators.put(
                  node,
                  new Operator.ReadFiles(
                      own.stream().map(ExternalFiles.Location::path).toList(),
                      array.files().options(),
                      fields,
                      mayPass));
            });
    return new Fragment.Staged(operators, Field.types(fields), List.of(), reports -> {});
  }
}
