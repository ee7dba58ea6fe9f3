package dev.skewer.adapter.exec.operator;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a recursive query, round after round. A round starts only when the rows before it
 * have been read, so a LIMIT can end a recursion that has no end of its own.
 *
 * <p>The coordinator holds the last round's rows and, unless duplicates are kept, every row so far.
 */
public final class RecursiveRows implements BatchStream {
  private final Function<List<Batch>, BatchStream> step;
  private final List<ColumnType> types;
  private final QueryContext context;
  private final QueryContext.Reservation memory;
  private final @Nullable GroupTable seen;
  private volatile BatchStream round;
  private List<Batch> found = new ArrayList<>();
  private long foundBytes;
  private long previousBytes;

  /** {@code step} starts a round, given the rows of the one before. */
  public RecursiveRows(
      BatchStream start,
      Function<List<Batch>, BatchStream> step,
      List<ColumnType> types,
      boolean keepsAll,
      QueryContext context) {
    this.round = start;
    this.step = step;
    this.types = types;
    this.context = context;
    this.memory = context.reservation();
    this.seen = keepsAll ? null : new GroupTable(types);
  }

  @Override
  public @Nullable Batch next() {
    while (true) {
      context.check();
      Batch batch = round.next();
      if (batch == null && found.isEmpty()) {
        return null;
      }
      if (batch == null) {
        startRound();
        continue;
      }
      Batch fresh = unseen(batch).materialized();
      if (fresh.size() > 0) {
        found.add(fresh);
        foundBytes += fresh.heapBytes();
        memory.resize(previousBytes + foundBytes + (seen == null ? 0 : seen.heapBytes()));
        return fresh;
      }
    }
  }

  private void startRound() {
    List<Batch> previous =
        Batch.rowsIn(found) <= Batch.ROWS
            ? List.of(Batch.concat(found, types).materialized())
            : found;
    previousBytes = foundBytes;
    found = new ArrayList<>();
    foundBytes = 0;
    round.close();
    round = step.apply(previous);
  }

  /** Groups are numbered as they first appear, so a row is new if it has the next number. */
  private Batch unseen(Batch rows) {
    if (seen == null) {
      return rows;
    }
    int first = seen.size();
    int[] groups = seen.groupsOf(rows.columns(), rows.size());
    int[] fresh = new int[seen.size() - first];
    for (int row = 0, count = 0; count < fresh.length; row++) {
      if (groups[row] == first + count) {
        fresh[count++] = row;
      }
    }
    return rows.select(fresh);
  }

  @Override
  public void close() {
    round.close();
    memory.close();
  }
}
