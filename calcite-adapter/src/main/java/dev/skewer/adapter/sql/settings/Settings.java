package dev.skewer.adapter.sql.settings;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The values that a connection has set, as written. */
public record Settings(Map<Setting, String> changed) {
  public static final Settings DEFAULT = new Settings(Map.of());

  /** These settings with one changed; null or 'auto' resets it. */
  public Settings with(String name, @Nullable String text) {
    List<String> names = Arrays.stream(Setting.values()).map(Options::spell).toList();
    int index = Field.indexOf(names, name);
    if (index < 0) {
      throw SqlState.UNKNOWN_OBJECT.error(
          "there is no setting %s%s", name, Spelling.hint(name, names));
    }
    Setting setting = Setting.valueOf(Ascii.toUpperCase(names.get(index)));
    Map<Setting, String> next = new HashMap<>(changed);
    if (text == null
        || text.equalsIgnoreCase("auto")
        || text.equalsIgnoreCase(setting.fallback())) {
      next.remove(setting);
    } else {
      requireNonNull(setting.parse(text));
      next.put(setting, text);
    }
    return new Settings(Map.copyOf(next));
  }

  public String text(Setting setting) {
    return changed.getOrDefault(setting, setting.fallback());
  }

  /** Null leaves the choice to the optimizer. */
  public @Nullable JoinAlgorithm joinAlgorithm() {
    return value(Setting.JOIN_ALGORITHM, Setting.Algorithm.class)
        .map(chosen -> JoinAlgorithm.valueOf(chosen.name()))
        .orElse(null);
  }

  public JoinPlanner joinPlanner() {
    return value(Setting.JOIN_PLANNER, JoinPlanner.class).orElse(JoinPlanner.TIMEFOLD);
  }

  /** Null stands for BHVC, refined by Timefold. */
  public @Nullable TransferPlanner transferPlanner() {
    return value(Setting.TRANSFER_PLANNER, TransferPlanner.class).orElse(null);
  }

  public SitePlanner sitePlanner() {
    return value(Setting.SITE_PLANNER, SitePlanner.class).orElse(SitePlanner.DISTRIPLAN);
  }

  public Schedule shuffleSchedule() {
    return value(Setting.SHUFFLE_SCHEDULE, Schedule.class).orElse(Schedule.NONE);
  }

  public HashJoinVariant hashJoin() {
    return value(Setting.HASH_JOIN, HashJoinVariant.class).orElse(HashJoinVariant.PARTITIONED);
  }

  public SkewExamination skewExamination() {
    return value(Setting.SKEW_EXAMINATION, SkewExamination.class)
        .orElse(SkewExamination.STATISTICS);
  }

  public boolean pushdown() {
    return value(Setting.PUSHDOWN, Setting.Switch.class).orElse(Setting.Switch.ON)
        == Setting.Switch.ON;
  }

  public double maxNodeShare() {
    return value(Setting.MAX_NODE_SHARE, Double.class).orElse(Double.POSITIVE_INFINITY);
  }

  public boolean matchDistances() {
    return value(Setting.MATCH_DISTANCES, Boolean.class).orElse(false);
  }

  public boolean matchCounts() {
    return value(Setting.MATCH_COUNTS, Boolean.class).orElse(false);
  }

  /** As it was set, so some of these schemas may not exist. */
  public List<String> searchPath() {
    return Setting.names(changed.getOrDefault(Setting.SEARCH_PATH, ""));
  }

  public long memoryLimit() {
    return value(Setting.MEMORY_LIMIT, Long.class).orElse(Long.MAX_VALUE);
  }

  /** Zero means that there is no timeout. */
  public Duration statementTimeout() {
    return value(Setting.STATEMENT_TIMEOUT, Duration.class).orElse(Duration.ZERO);
  }

  private <T> Optional<T> value(Setting setting, Class<T> type) {
    return Optional.ofNullable(changed.get(setting)).map(text -> type.cast(setting.parse(text)));
  }
}
