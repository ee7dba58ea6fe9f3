package dev.skewer.optimizer.rel;

import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.optimizer.function.ExprTranslator;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlSyntax;

/**
 * Row expressions as EXPLAIN shows them: with column names, and operators between their operands.
 */
public final class RexText {
  private RexText() {}

  static String names(List<Integer> columns, RelNode input) {
    return columns.stream().map(names(input)::get).collect(Collectors.joining(", "));
  }

  static String order(List<SortKey> keys, RelNode input) {
    return keys.stream()
        .map(key -> names(input).get(key.column()) + (key.descending() ? " DESC" : ""))
        .collect(Collectors.joining(", "));
  }

  /** The columns' names, without Calcite's numbering; a computed column goes by its expression. */
  static List<String> names(RelNode rel) {
    if (rel instanceof Project project) {
      List<String> inputNames = names(project.getInput());
      return project.getNamedProjects().stream()
          .map(
              named ->
                  named.left instanceof RexInputRef || named.right.contains("$")
                      ? of(named.left, inputNames)
                      : named.right)
          .toList();
    } else if (rel instanceof Join join) {
      return join.getInputs().stream()
          .flatMap(side -> names(side).stream())
          .limit(rel.getRowType().getFieldCount())
          .toList();
    }
    return rel instanceof Filter || rel instanceof Sort || rel instanceof Realign
        ? names(rel.getInput(0))
        : rel.getRowType().getFieldNames();
  }

  public static String of(RexNode node, RelNode input) {
    return of(RexUtil.expandSearch(input.getCluster().getRexBuilder(), null, node), names(input));
  }

  public static String of(RexNode node, List<String> names) {
    if (node instanceof RexInputRef input) {
      return names.get(input.getIndex());
    } else if (node instanceof RexLiteral literal) {
      Object value = ExprTranslator.value(literal);
      if (value == null) {
        return "NULL";
      }
      return value instanceof String ? "'" + value + "'" : ValueText.format(value);
    }
    if (!(node instanceof RexCall call)) {
      return node.toString();
    }
    SqlSyntax syntax = call.getOperator().getSyntax();
    boolean isOperator =
        syntax == SqlSyntax.BINARY || syntax == SqlSyntax.PREFIX || syntax == SqlSyntax.POSTFIX;
    List<String> operands = new ArrayList<>();
    for (RexNode operand : call.getOperands()) {
      boolean looser =
          isOperator
              && operand instanceof RexCall inner
              && inner.getOperator().getLeftPrec() <= call.getOperator().getLeftPrec();
      operands.add(looser ? "(" + of(operand, names) + ")" : of(operand, names));
    }
    String name = call.getOperator().getName();
    return switch (syntax) {
      case BINARY -> String.join(" " + name + " ", operands);
      case PREFIX -> name + " " + operands.get(0);
      case POSTFIX -> operands.get(0) + " " + name;
      default ->
          name
              + "("
              + String.join(", ", operands)
              + (call.isA(SqlKind.CAST) ? " AS " + call.getType().getSqlTypeName() : "")
              + ")";
    };
  }
}
