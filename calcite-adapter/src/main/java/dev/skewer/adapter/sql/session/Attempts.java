package dev.skewer.adapter.sql.session;

import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.Copy;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs a statement, and runs it again on a fresh snapshot if a node, a call or a copy failed it, as
 * long as it has handed out no row and committed nothing. One that ran out of memory beside others
 * runs again alone.
 */
final class Attempts implements BatchStream {
  /** A statement is tried again only after a new fault is found that it can avoid. */
  private static final int MAX_ATTEMPTS = 10;

  /** For calls that break while every node answers, as when one restarts within a heartbeat. */
  private static final int MAX_BLIND_ATTEMPTS = 3;

  private final Database database;
  private final Settings settings;
  private final QueryContext context;
  private final Function<Execution, Outcome> statement;
  private volatile Execution execution;
  private volatile BatchStream rows = BatchStream.of(List.of());
  private List<Field> fields = List.of();
  private int attempts = 1;
  private boolean alone;
  private boolean delivered;

  /** Takes {@code context} over. */
  Attempts(
      Database database,
      Settings settings,
      QueryContext context,
      Function<Execution, Outcome> statement) {
    this.database = database;
    this.settings = settings;
    this.context = context;
    this.statement = statement;
    this.execution = new Execution(database, settings, context, false);
  }

  Outcome run() {
    try {
      Outcome outcome = open();
      if (outcome instanceof Outcome.Rows result) {
        fields = result.fields();
        return new Outcome.Rows(fields, this);
      }
      close();
      return outcome;
    } catch (RuntimeException | Error e) {
      SkewerException failure = context.fail(e);
      close();
      throw failure;
    }
  }

  private Outcome open() {
    while (true) {
      try {
        Outcome outcome = statement.apply(execution);
        if (outcome instanceof Outcome.Rows result) {
          rows = result.batches();
        }
        return outcome;
      } catch (RuntimeException e) {
        prepareNext(SkewerException.from(e));
      }
    }
  }

  @Override
  public @Nullable Batch next() {
    while (true) {
      try {
        Batch batch = rows.next();
        if (!delivered && (batch == null || batch.size() > 0)) {
          delivered = true;
          execution.ticket().close();
        }
        return batch;
      } catch (RuntimeException e) {
        reopen(SkewerException.from(e));
      }
    }
  }

  /** The client has been told the columns, which a newer snapshot could change. */
  private void reopen(SkewerException failure) {
    prepareNext(failure);
    if (!(open() instanceof Outcome.Rows result && result.fields().equals(fields))
        || context.hasFailed()) {
      rows.close();
      throw failure;
    }
  }

  /** Throws the failure unless another attempt may fare better. */
  private void prepareNext(SkewerException failure) {
    Copy.blamedBy(failure).ifPresent(copy -> database.cluster().spoil(List.of(copy)));
    if (delivered
        || context.hasFailed()
        || !execution.isRepeatable()
        || attempts++ == MAX_ATTEMPTS) {
      throw failure;
    }
    if (failure.state() == SqlState.OUT_OF_MEMORY
        && !alone
        && execution.ticket().hadCompany()
        && settings.memoryLimit() >= execution.cluster().nodeMemory()) {
      alone = true;
    } else if (!isAvoidable(failure)) {
      throw failure;
    }
    database.history().totals().noteRetry(execution.record(), failure);
    rows.close();
    Execution failed = execution;
    synchronized (this) {
      context.check();
      execution = new Execution(database, settings, context, alone);
    }
    failed.close();
  }

  private boolean isAvoidable(SkewerException failure) {
    if (failure.state() == SqlState.CONNECTION_FAILURE || failure.state() == SqlState.IN_USE) {
      database.checkNodes(context);
    } else if (failure.state() != SqlState.DAMAGED && failure.state() != SqlState.CANCELLED) {
      return false;
    }
    // CANCELLED, with the statement itself going on, is a node that dropped it in order to stop.
    return database.cluster().roster().generation() != execution.cluster().generation()
        || (attempts <= MAX_BLIND_ATTEMPTS
            && (NodeClient.brokeACall(failure) || failure.state() == SqlState.CANCELLED));
  }

  @Override
  public void close() {
    try {
      rows.close();
    } finally {
      synchronized (this) {
        context.close();
      }
      execution.close();
    }
  }
}
