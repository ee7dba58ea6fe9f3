package dev.skewer.adapter.sql.settings;

import com.google.common.base.Strings;
import com.google.common.primitives.Doubles;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.runtime.Sizes;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The settings. Only the search path can change an answer. */
public enum Setting {
  JOIN_ALGORITHM(
      "auto",
      "How equi-joins compare cells",
      text -> Options.choose("join_algorithm", text, Algorithm.class)),
  JOIN_PLANNER(
      "auto",
      "How join units are assigned to nodes and engines",
      text -> Options.choose("join_planner", text, JoinPlanner.class)),
  TRANSFER_PLANNER(
      "auto",
      "Where the chunks of a similarity join of two arrays meet",
      text -> Options.choose("transfer_planner", text, TransferPlanner.class)),
  SHUFFLE_SCHEDULE(
      "auto",
      "In what order slices are sent",
      text -> Options.choose("shuffle_schedule", text, Schedule.class)),
  SITE_PLANNER(
      "auto",
      "At which sites joins run, and in what order",
      text -> Options.choose("site_planner", text, SitePlanner.class)),
  HASH_JOIN(
      "auto",
      "When a hash join starts probing",
      text -> Options.choose("hash_join", text, HashJoinVariant.class)),
  SKEW_EXAMINATION(
      "auto",
      "How the keys in an attached engine are counted",
      text -> Options.choose("skew_examination", text, SkewExamination.class)),
  PUSHDOWN(
      "auto",
      "Whether attached engines filter, aggregate and join",
      text -> Options.choose("pushdown", text, Switch.class)),
  MAX_NODE_SHARE("none", "The most cells that one node may join, in even shares", Setting::share),
  MATCH_DISTANCES(
      "off",
      "Whether similarity joins count their pairs by distance",
      text -> ValueText.parse(text, ColumnType.BOOLEAN)),
  MATCH_COUNTS(
      "off",
      "Whether similarity joins count their left rows by their candidates",
      text -> ValueText.parse(text, ColumnType.BOOLEAN)),
  SEARCH_PATH("public", "The schemas in which a name without one is looked for", Setting::names),
  MEMORY_LIMIT("auto", "Memory for a query on each node", Sizes::parse),
  STATEMENT_TIMEOUT("none", "How long a statement may run", Setting::duration);

  /** The algorithms that can be asked for. */
  enum Algorithm {
    MERGE,
    HASH,
    NESTED_LOOP
  }

  /** The values of a setting that can be turned off. */
  enum Switch {
    ON,
    OFF
  }

  private static final Pattern DURATION =
      Pattern.compile("(\\d{1,9}(?:\\.\\d+)?) ?(ms|s|min|m|h)?");

  private static final Pattern NAME =
      Pattern.compile("\"((?:[^\"]|\"\")*+)\"|[^,\\s](?:[^,]*[^,\\s])?");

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

  /** Names with commas between them, each perhaps in double quotes. */
  static List<String> names(String text) {
    return NAME.matcher(text)
        .results()
        .map(name -> name.group(1) == null ? name.group() : name.group(1).replace("\"\"", "\""))
        .toList();
  }

  private static Double share(String text) {
    Double share = Doubles.tryParse(text.strip());
    if (share == null || !(share >= 1)) {
      throw SqlState.BAD_ARGUMENT.error(
          "max_node_share is a number of 1 or more, such as 1.5, and not '%s'", text);
    }
    return share;
  }

  /** A bare number is milliseconds, as in PostgreSQL. */
  public static Duration duration(String text) {
    Matcher parts = DURATION.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      throw SqlState.BAD_ARGUMENT.error("'%s' is not a time such as 500ms, 30s or 5min", text);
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
