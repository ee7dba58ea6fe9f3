package dev.skewer.adapter.sql.parser;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.function.Supplier;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Errors that say where in the statement they are. */
public final class Positions {
  private Positions() {}

  public static String of(SqlParserPos position) {
    return "line " + position.getLineNum() + ":" + position.getColumnNum();
  }

  public static SkewerException error(SqlNode node, SqlState state, String message) {
    return new SkewerException(state, message, null).at(of(node.getParserPosition()));
  }

  /** Runs {@code work}, and blames {@code node} if it fails. */
  public static <T> T blaming(SqlNode node, Supplier<T> work) {
    try {
      return work.get();
    } catch (SkewerException e) {
      throw e.getMessage().startsWith("line ") ? e : e.at(of(node.getParserPosition()));
    }
  }
}
