package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.protocol.Aggregation;
import java.util.ArrayList;
import java.util.List;

/**
 * Groups rows on one thread. It takes input rows or the partial states of other aggregators, and
 * gives partial states or results; both start with the key columns.
 */
public final class Aggregator {
  private final Aggregation aggregation;
  private final GroupTable table;
  private final List<Accumulator> accumulators;
  private final int stateBytes;
  private int capacity;
  private int[] zeros = {};

  public Aggregator(Aggregation aggregation) {
    this.aggregation = aggregation;
    this.table = new GroupTable(aggregation.keyTypes());
    this.accumulators =
        aggregation.calls().stream()
            .map(call -> Accumulator.of(call, aggregation.inputTypes()))
            .toList();
    this.stateBytes =
        8 * accumulators.stream().mapToInt(accumulator -> accumulator.stateTypes().size()).sum();
    makeRoom();
  }

  /** The columns of {@link #states()}. */
  public List<ColumnType> stateTypes() {
    List<ColumnType> types = new ArrayList<>(aggregation.keyTypes());
    accumulators.forEach(accumulator -> types.addAll(accumulator.stateTypes()));
    return types;
  }

  /** Without keys there is always one group, even for no rows. */
  public int groups() {
    return aggregation.keys().isEmpty() ? 1 : table.size();
  }

  public long heapBytes() {
    return table.heapBytes()
        + (long) stateBytes * capacity
        + accumulators.stream().mapToLong(Accumulator::heapBytes).sum();
  }

  public void add(Batch rows) {
    int[] groups = groupsOf(rows.columns(aggregation.keys()), rows.size());
    for (int index = 0; index < accumulators.size(); index++) {
      add(
          aggregation.calls().get(index),
          accumulators.get(index),
          rows,
          groups,
          aggregation.keys().isEmpty());
    }
  }

  /** Takes what was shuffled for this aggregation: partial states, or rows if it has no parts. */
  public void addShuffled(Batch batch) {
    if (aggregation.hasParts()) {
      merge(batch);
    } else {
      add(batch);
    }
  }

  /** Adds the rows that count for the call. */
  static void add(
      Aggregation.Call call,
      Accumulator accumulator,
      Batch rows,
      int[] allGroups,
      boolean oneGroup) {
    List<Column> arguments = rows.columns(Accumulator.inputs(call));
    boolean[] skipped =
        call.kind() == Aggregation.Kind.ARRAY_AGG
            ? null
            : Column.anyNull(rows.columns(call.arguments()));
    int[] groups = allGroups;
    int size = rows.size();
    if (skipped != null || call.filter() >= 0) {
      int[] counted = Batch.sequence(0, size);
      int passed =
          call.filter() < 0 ? size : Condition.keepTrue(rows.column(call.filter()), counted, size);
      groups = new int[passed];
      size = 0;
      for (int i = 0; i < passed; i++) {
        int row = counted[i];
        counted[size] = row;
        groups[size] = allGroups[row];
        size += skipped != null && skipped[row] ? 0 : 1;
      }
      arguments = rows.select(counted, size).columns(Accumulator.inputs(call));
    }
    if (oneGroup) {
      accumulator.addToFirst(arguments, groups, size);
    } else {
      accumulator.add(arguments, groups, size);
    }
  }

  private void merge(Batch states) {
    List<Column> columns = states.columns();
    int next = aggregation.keys().size();
    int[] groups = groupsOf(columns.subList(0, next), states.size());
    for (Accumulator accumulator : accumulators) {
      int width = accumulator.stateTypes().size();
      accumulator.merge(columns.subList(next, next + width), groups, states.size());
      next += width;
    }
  }

  public Batch states() {
    List<Column> columns = table.keys().columns();
    accumulators.forEach(accumulator -> columns.addAll(accumulator.states(groups())));
    return new Batch(groups(), columns);
  }

  public Batch results() {
    List<Column> columns = table.keys().columns();
    for (int index = 0; index < accumulators.size(); index++) {
      columns.add(accumulators.get(index).results(groups(), aggregation.calls().get(index).type()));
    }
    return new Batch(groups(), columns);
  }

  private int[] groupsOf(List<Column> keys, int size) {
    if (keys.isEmpty()) {
      zeros = zeros.length < size ? new int[size] : zeros;
      return zeros;
    }
    int[] groups = table.groupsOf(keys, size);
    makeRoom();
    return groups;
  }

  private void makeRoom() {
    if (groups() > capacity) {
      capacity = Math.max(groups(), 2 * capacity);
      accumulators.forEach(accumulator -> accumulator.grow(capacity));
    }
  }
}
