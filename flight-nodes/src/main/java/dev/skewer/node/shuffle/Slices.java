package dev.skewer.node.shuffle;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.Survey;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A node's slices of one side of a join, by unit. Threads may add and read at once. */
public final class Slices implements AutoCloseable {
  private final List<ColumnType> types;
  private final Holding holding;
  private final QueryContext.Reservation memory;
  private final ListMultimap<Integer, Deferred> batches = ArrayListMultimap.create();
  private final long[] cells;
  private final long[] bytes;
  private final LongAdder skipped = new LongAdder();

  public Slices(int units, List<ColumnType> types, Holding holding) {
    this.types = types;
    this.holding = holding;
    this.memory = holding.query().reservation();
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
    Deferred kept = holding.keep(batch, types, memory);
    long wireBytes = batch.wireBytes(types);
    synchronized (this) {
      batches.put(unit, kept);
      cells[unit] += batch.size();
      bytes[unit] += wireBytes;
    }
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
  }
}
