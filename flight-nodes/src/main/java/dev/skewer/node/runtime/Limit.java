package dev.skewer.node.runtime;

import com.google.common.base.Ascii;
import com.google.common.primitives.Longs;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.util.Arrays;

/**
 * The limits that protect a process. Each is set above real use, and a Java system property such as
 * {@code -Dskewer.max_nesting=500} changes it.
 */
public enum Limit {
  MAX_STATEMENT_LENGTH(16 << 20, "Characters in a statement"),
  MAX_NESTING(200, "Parentheses and CASE expressions inside each other"),
  MAX_PLANNING_MS(60_000, "Time to compile a query"),
  MAX_CONNECTIONS(10_000, "JDBC connections to a server"),
  MAX_RUNNING(Math.max(16, 2L * Threads.CORES), "Statements at work on the nodes"),
  MAX_QUEUED(500, "Statements that wait for their turn"),
  MAX_QUEUE_MS(120_000, "Time that a statement waits for its turn"),
  MAX_SPILL_BYTES(1L << 40, "What all queries together may spill on a node"),
  NODE_TIMEOUT_MS(8_000, "Silence after which a node counts as lost");

  private final long fallback;
  private final String description;

  Limit(long fallback, String description) {
    this.fallback = fallback;
    this.description = description;
  }

  /** Fails at the start, rather than in the first statement, if a property is no number. */
  public static void checkAll() {
    Arrays.stream(values()).forEach(Limit::value);
  }

  public String property() {
    return "skewer." + Ascii.toLowerCase(name());
  }

  public String description() {
    return description;
  }

  @CanIgnoreReturnValue
  public long value() {
    String text = System.getProperty(property());
    Long value = text == null ? Long.valueOf(fallback) : Longs.tryParse(text);
    if (value == null || value <= 0) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s must be a positive whole number, not '%s'", property(), text);
    }
    return value;
  }

  /** The refusal. {@code problem} has a {@code %s} for the limit's value. */
  public SkewerException exceeded(String problem) {
    return SqlState.LIMIT_EXCEEDED.error(
        "%s (the limit %s)", problem.replace("%s", Text.format("%,d", value())), property());
  }
}
