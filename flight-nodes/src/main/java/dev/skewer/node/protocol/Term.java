package dev.skewer.node.protocol;

import java.util.List;

/** A call of Calcite's library, with those operands that no column could hold written inline. */
public sealed interface Term {
  /** A scalar type by Calcite's name for it. */
  record TermType(String name, int precision, int scale) {}

  /** One of the arguments of the enclosing {@link Expr.Library}. */
  record Argument(int index) implements Term {}

  /** An interval, in months or milliseconds. */
  record Interval(long length, TermType type) implements Term {}

  /** A keyword operand, such as the YEAR of EXTRACT. */
  record Keyword(String name) implements Term {}

  /** An operator from the list of those allowed. */
  record Apply(String operator, List<Term> operands, TermType type) implements Term {}
}
