package dev.skewer.adapter.sql.session;

import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.adapter.sql.statement.ValueRows;
import dev.skewer.node.error.SkewerException;
import java.util.Optional;

/** What can be told of a statement from its text alone. */
public final class StatementKinds {
  private StatementKinds() {}

  /** Whether {@link Session#executeAll} takes several sets of parameters for it. */
  public static boolean takesBatches(String sql) {
    return ParsedStatement.of(sql).syntax() instanceof Syntax.Insert insert
        && ValueRows.areGivenBy(insert);
  }

  /** Empty if it does not parse, which running it will report. */
  public static Optional<Boolean> returnsRows(String sql) {
    try {
      return Optional.of(returnsRows(ParsedStatement.of(sql).syntax()));
    } catch (SkewerException e) {
      return Optional.empty();
    }
  }

  static boolean returnsRows(Syntax syntax) {
    return syntax instanceof Syntax.Query
        || syntax instanceof Syntax.Explain
        || syntax instanceof Syntax.Describe;
  }

  /** Whether all that it does ends with the connection. */
  public static boolean lastsForTheConnection(String sql) {
    Syntax syntax = ParsedStatement.of(sql).syntax();
    return syntax instanceof Syntax.Setting
        || (syntax instanceof Syntax.Create create && create.temporary());
  }
}
