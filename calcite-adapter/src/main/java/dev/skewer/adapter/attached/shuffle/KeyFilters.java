package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.PostgresLanguage;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.error.Text;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.runtime.Sizes;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Spares an engine from sending rows that can match nothing, by pushing in what is known of a
 * smaller input: a list of its keys if they are few, else their range and a Bloom filter, or for a
 * similarity join its footprint. Each passes every row that has a match.
 */
final class KeyFilters {
  /**
   * A key costs a few bytes each way, so a filter pays when it is made of this many times fewer
   * rows.
   */
  private static final int PAYOFF = 4;

  private static final int MIN_ROWS = 100;
  private static final int MAX_BLOOM_KEYS = 4_000_000;
  private static final int MAX_LIST_LENGTH = 500_000;

  private final StageRunner runner;
  private final @Nullable Shape shape;
  private final List<CrossEngineInput> operands;
  private final Consumer<String> notes;

  KeyFilters(
      StageRunner runner,
      CrossEngineJoin join,
      List<CrossEngineInput> operands,
      Consumer<String> notes) {
    this.runner = runner;
    this.shape = join.shape();
    this.operands = operands;
    this.notes = notes;
  }

  /**
   * Narrows the query of an input that is about to send {@code moving} rows, if that pays.
   *
   * @param staying the inputs that must not be brought to the nodes for this
   */
  void runNarrowing(CrossEngineInput target, double moving, Predicate<CrossEngineInput> staying) {
    if (!target.rel().isDispensable() || target.rel().keys().isEmpty() || moving < MIN_ROWS) {
      return;
    }
    CrossEngineInput other =
        operands.stream()
            .filter(operand -> !operand.equals(target))
            .min(Comparator.comparingDouble(CrossEngineInput::rows))
            .orElseThrow();
    // Two large inputs are better read at the same time than one after the other.
    if (other.rows() * (other.isInEngine() ? PAYOFF : 1) > moving) {
      return;
    }
    if (!staying.test(other)) {
      other.runOntoNodes();
    }
    if (shape != null) {
      footprint(target, other, operands.indexOf(other) == 0 ? shape : shape.mirrored());
      return;
    }
    Expr.Input key = target.keyInQuery(0);
    if (key != null && target.query().language().compares(key.type())) {
      boolean few = other.rows() * PAYOFF <= moving && other.rows() <= MAX_BLOOM_KEYS;
      if (!(few && members(target, key, other)) && !other.isInEngine()) {
        range(target, key, other);
      }
    }
  }

  /**
   * Pushes in a list of the other side's keys, or else a Bloom filter. Returns whether it was the
   * list.
   */
  private boolean members(CrossEngineInput target, Expr.Input key, CrossEngineInput other) {
    Select query = target.query();
    ColumnType type = other.key(0).type();
    int column = other.rel().keys().get(0);
    int longest = query.language().longestList();
    SortedSet<KeyValue> keys = new TreeSet<>();
    KeyBloom bloom =
        query.language() instanceof PostgresLanguage && KeyBloom.suits(type)
            ? new KeyBloom(other.rows())
            : null;
    (other.isInEngine()
            ? other.reads().stream(other.query().pick(column))
            : runner.runAndGather(other.runOntoNodes().pick(List.of(column))))
        .drain(
            batch -> {
              Column values = batch.column(0);
              for (int row = 0; row < batch.size(); row++) {
                if (!values.isNull(row) && keys.size() <= longest) {
                  keys.add(KeyValue.at(values, type, row));
                }
                if (!values.isNull(row) && bloom != null) {
                  bloom.add(values, row);
                }
              }
            });
    Select listed =
        keys.size() > longest
            ? null
            : query.filter(
                Conditions.any(
                    keys.stream()
                        .map(value -> Conditions.test(Expr.Builtin.EQUAL, key, value.literal()))
                        .toList()));
    if (listed != null && listed.sql().length() <= MAX_LIST_LENGTH) {
      apply(target, listed, Text.format("a list of %,d keys", keys.size()));
      return true;
    } else if (bloom != null) {
      apply(
          target,
          query.where(bloom.test(query.columns().get(key.index()))),
          "a Bloom filter of " + Sizes.format(bloom.bytes()));
    }
    return false;
  }

  private void range(CrossEngineInput target, Expr key, CrossEngineInput other) {
    Batch extremes = runExtremes(other);
    IntFunction<Expr> bound =
        column -> KeyValue.at(extremes.column(column), other.key(0).type(), 0).literal();
    Expr within =
        extremes.column(0).isNull(0)
            ? Conditions.FALSE
            : Conditions.all(
                List.of(
                    Conditions.test(Expr.Builtin.GREATER_OR_EQUAL, key, bound.apply(0)),
                    Conditions.test(Expr.Builtin.LESS_OR_EQUAL, key, bound.apply(1))));
    apply(target, target.query().filter(within), "the range of the other side's keys");
  }

  private void footprint(CrossEngineInput target, CrossEngineInput other, Shape towardsTarget) {
    Batch extremes = runExtremes(other);
    List<ColumnType> types =
        IntStream.range(0, towardsTarget.width()).mapToObj(axis -> other.key(axis).type()).toList();
    boolean empty = extremes.columns().stream().anyMatch(column -> column.isNull(0));
    FootprintCondition footprint =
        empty ? null : new FootprintCondition(towardsTarget, extremes, types);
    Select query = target.query();
    for (int axis = 0; axis < types.size(); axis++) {
      Expr coordinate = target.keyInQuery(axis);
      Expr condition = Conditions.FALSE;
      if (footprint != null) {
        condition = coordinate == null ? Conditions.TRUE : footprint.condition(axis, coordinate);
      }
      query =
          condition.equals(Conditions.TRUE)
              ? query
              : Objects.requireNonNullElse(query.filter(condition), query);
    }
    apply(target, query.equals(target.query()) ? null : query, "the other side's footprint");
  }

  private Batch runExtremes(CrossEngineInput operand) {
    return SmallAggregates.runExtremes(runner, operand.runOntoNodes(), operand.rel().keys());
  }

  private void apply(CrossEngineInput target, @Nullable Select narrower, String what) {
    if (narrower != null) {
      target.narrow(narrower);
      notes.accept("pushed into " + requireNonNull(target.source()).name() + ": " + what);
    }
  }
}
