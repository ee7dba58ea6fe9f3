package dev.skewer.node.shuffle;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SpillChain;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A node's slices of one side of a join, by unit. Threads may add and read at once. */
public final class Slices implements AutoCloseable {
  private final List<ColumnType> types;
  private final SliceKeeper holding;
  private final QueryContext.Reservation memory;
  private final ListMultimap<Integer, Deferred> batches = ArrayListMultimap.create();

  /** By unit, the chain of spilled batches that its last entry stands for, if it is one. */
  private final @Nullable SpillChain[] chains;

  private final long[] cells;
  private final long[] bytes;
  private final LongAdder skipped = new LongAdder();

  /** Closing the slices closes {@code holding}. */
  public Slices(int units, List<ColumnType> types, SliceKeeper holding) {
    this.types = types;
    this.holding = holding;
    this.memory = holding.query().reservation();
    this.chains = new SpillChain[units];
    this.cells = new long[units];
    this.bytes = new long[units];
  }

  public int units() {
    return cells.length;
  }

  public synchronized List<Deferred> of(int unit) {
    return List.copyOf(batches.get(unit));
  }

  public List<Deferred> all() {
    return IntStream.range(0, units()).boxed().flatMap(unit -> of(unit).stream()).toList();
  }

  List<ColumnType> types() {
    return types;
  }

  QueryContext query() {
    return holding.query();
  }

  void add(int unit, Batch batch) {
    Batch rows = batch.materialized();
    if (SliceKeeper.reserve(rows, memory)) {
      put(unit, Deferred.of(rows));
    } else if (SpillChain.isSmall(rows)) {
      chain(unit, rows);
    } else {
      put(unit, holding.spill().write(rows, types));
    }
    long wireBytes = rows.wireBytes(types);
    synchronized (this) {
      cells[unit] += rows.size();
      bytes[unit] += wireBytes;
    }
  }

  private synchronized void put(int unit, Deferred batch) {
    batches.put(unit, batch);
    chains[unit] = null;
  }

  /** Many units in little memory make tiny batches, so many that a note of each would fill it. */
  private synchronized void chain(int unit, Batch rows) {
    List<Deferred> kept = batches.get(unit);
    SpillChain chain = chains[unit];
    if (chain == null || chain.isFull()) {
      chain = SpillChain.empty(holding.spill(), types).plus(rows);
      kept.add(chain.whole());
    } else {
      chain = chain.plus(rows);
      kept.set(kept.size() - 1, chain.whole());
    }
    chains[unit] = chain;
  }

  void skip(long rows) {
    skipped.add(rows);
  }

  /** The measured sizes, and the answer to the survey if there is one. */
  public Report.Slices report(@Nullable Survey survey) {
    Survey.Findings findings = survey == null ? null : Surveyor.answer(survey, this);
    return new Report.Slices(cells, bytes, skipped.sumThenReset(), findings);
  }

  @Override
  public void close() {
    memory.close();
    holding.close();
  }
}
