package dev.skewer.node.protocol;

import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A call of Calcite's library, with those operands that no column could hold written inline. */
public sealed interface Term {

  /** One of the arguments of the enclosing {@link Expr.Library}. */
  record Argument(int index) implements Term {}

  /** A keyword operand, such as the YEAR of EXTRACT. */
  record Keyword(String name) implements Term {}

  /**
   * An operator from the list of those allowed. Its type is null if no column could hold its
   * result.
   */
  record Apply(String operator, List<Term> operands, @Nullable ColumnType type) implements Term {}
}
