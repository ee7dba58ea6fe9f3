package dev.skewer.optimizer.rel;

import com.google.common.base.Ascii;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.Lists;
import com.google.common.collect.SetMultimap;
import com.google.common.collect.Streams;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.optimizer.function.ExprTranslator;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rel.BiRel;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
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

  /** A column's text, and the table that it comes from, if any. */
  private record Label(String table, String text) {}

  /** The columns' names, without Calcite's numbering; a computed column goes by its expression. */
  static List<String> names(RelNode rel) {
    return texts(labels(rel));
  }

  /** Those that a join's condition refers to. */
  public static List<String> namesOfBothSides(Join join) {
    return texts(labelsOfBothSides(join));
  }

  /** A name gets its table in front where another column has the same. */
  private static List<String> texts(List<Label> labels) {
    SetMultimap<String, Label> byName = HashMultimap.create();
    labels.forEach(label -> byName.put(Ascii.toLowerCase(label.text), label));
    return Lists.transform(
        labels,
        label ->
            label.table.isEmpty() || byName.get(Ascii.toLowerCase(label.text)).size() == 1
                ? label.text
                : label.table + "." + label.text);
  }

  private static List<Label> labelsOfBothSides(BiRel join) {
    return join.getInputs().stream().flatMap(side -> labels(side).stream()).toList();
  }

  private static List<Label> labels(RelNode rel) {
    List<String> own = rel.getRowType().getFieldNames();
    if (rel instanceof Project project) {
      List<Label> inputs = labels(project.getInput());
      return Streams.zip(
              project.getProjects().stream(),
              own.stream(),
              (node, name) -> label(node, name, inputs))
          .toList();
    } else if (rel instanceof BiRel join) {
      return labelsOfBothSides(join).subList(0, own.size());
    } else if (rel instanceof Filter || rel instanceof Sort || rel instanceof Realign) {
      return labels(rel.getInput(0));
    } else if (rel instanceof Aggregate aggregate) {
      List<Label> inputs = labels(aggregate.getInput());
      Stream<Label> calls =
          Streams.zip(
              aggregate.getAggCallList().stream(),
              own.stream().skip(aggregate.getGroupCount()),
              (call, name) -> new Label("", name.contains("$") ? of(call, texts(inputs)) : name));
      return Stream.concat(aggregate.getGroupSet().asList().stream().map(inputs::get), calls)
          .toList();
    } else if (rel instanceof BatchWindow window) {
      return Stream.concat(
              labels(window.getInput()).stream(),
              window.callTexts().stream().map(call -> new Label("", call)))
          .toList();
    }
    return Lists.transform(
        own, name -> new Label(rel instanceof BatchScan scan ? scan.alias() : "", name));
  }

  private static Label label(RexNode node, String name, List<Label> inputs) {
    RexNode uncast = node.isA(SqlKind.CAST) ? ((RexCall) node).getOperands().get(0) : node;
    if (uncast instanceof RexInputRef input) {
      return inputs.get(input.getIndex());
    }
    return new Label("", name.contains("$") ? of(node, texts(inputs)) : name);
  }

  static String of(AggregateCall call, List<String> names) {
    String arguments =
        call.getArgList().isEmpty()
            ? "*"
            : call.getArgList().stream().map(names::get).collect(Collectors.joining(", "));
    return Ascii.toLowerCase(call.getAggregation().getName()).replace("$sum0", "sum")
        + "("
        + arguments
        + ")";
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
