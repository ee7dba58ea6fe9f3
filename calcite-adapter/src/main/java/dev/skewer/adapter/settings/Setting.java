package dev.skewer.adapter.settings;

import com.google.common.base.Strings;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.format.Options;
import dev.skewer.node.runtime.Sizes;
import java.time.Duration;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The settings. None changes an answer. */
public enum Setting {
  JOIN_ALGORITHM(
      "auto",
      "How equi-joins compare cells",
      text -> Options.choose("join_algorithm", text, Algorithm.class)),
  JOIN_PLANNER(
      "auto",
      "How join units are assigned to nodes",
      text -> Options.choose("join_planner", text, JoinPlanner.class)),
  MEMORY_LIMIT("auto", "Memory for a query on each node", Sizes::parse),
  STATEMENT_TIMEOUT("none", "How long a statement may run", Setting::duration);

  /** The algorithms that can be asked for. */
  enum Algorithm {
    MERGE,
    HASH,
    NESTED_LOOP
  }

  private static final Pattern DURATION =
      Pattern.compile("(\\d{1,9}(?:\\.\\d+)?) ?(ms|s|min|m|h)?");

  private final String fallback;
  private final String description;

  @SuppressWarnings("ImmutableEnumChecker") // Parsers hold no state.
  private final Function<String, Object> parser;

  Setting(String fallback, String description, Function<String, Object> parser) {
    this.fallback = fallback;
    this.description = description;
    this.parser = parser;
  }

  public String fallback() {
    return fallback;
  }

  public String description() {
    return description;
  }

  Object parse(String text) {
    return parser.apply(text);
  }

  /** A bare number is milliseconds, as in PostgreSQL. */
  private static Duration duration(String text) {
    Matcher parts = DURATION.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      throw SkewerException.of(
          SqlState.BAD_ARGUMENT, "'%s' is not a time such as 500ms, 30s or 5min", text);
    }
    long millis =
        switch (Strings.nullToEmpty(parts.group(2))) {
          case "s" -> 1000;
          case "min", "m" -> 60_000;
          case "h" -> 3_600_000;
          default -> 1;
        };
    return Duration.ofMillis(
        (long) Math.ceil(Double.parseDouble(parts.group(1)) * (double) millis));
  }
}
