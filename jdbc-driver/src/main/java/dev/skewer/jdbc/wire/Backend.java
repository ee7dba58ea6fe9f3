package dev.skewer.jdbc.wire;

import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.sql.DatabaseMetaData;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.calcite.avatica.Meta;

/**
 * One connection's database, embedded or remote. Failures are {@link SkewerException}s.
 *
 * <p>The caller gives each execution a number, its <em>run</em>, so that another thread can cancel
 * it even before it has begun. A run ends with its last frame, its failure or {@link #close(int)}.
 */
public interface Backend extends AutoCloseable {
  /** Zero means no limit. */
  record Limits(long maxRows, int timeoutSeconds, Wanted wanted) {
    public static final Limits NONE = new Limits(0, 0);

    public Limits(long maxRows, int timeoutSeconds) {
      this(maxRows, timeoutSeconds, Wanted.EITHER);
    }
  }

  /** The answer that the caller can take. A statement that would give the other is not run. */
  enum Wanted {
    EITHER,
    ROWS,
    COUNT;

    public void check(boolean returnsRows) {
      if (this == ROWS && !returnsRows) {
        throw SqlState.NOT_A_QUERY.error(
            "the statement returns no rows, so it was not run; use executeUpdate");
      } else if (this == COUNT && returnsRows) {
        throw SqlState.IS_A_QUERY.error(
            "the statement returns rows, so it was not run; use executeQuery");
      }
    }
  }

  /** What a statement gave first. Each row of a frame is an array of {@linkplain Values values}. */
  sealed interface Answer {}

  record Rows(Meta.Signature signature, Meta.Frame first) implements Answer {}

  record Count(long rows) implements Answer {}

  Meta.Signature describe(String sql);

  Answer execute(int run, String sql, List<?> parameters, Limits limits);

  /**
   * Runs an INSERT of constant rows for each set of parameters, all as one statement, and returns
   * the rows inserted. For any other statement, or if some row is refused, it changes nothing and
   * returns -1.
   */
  long insertAll(int run, String sql, List<? extends List<?>> batch, Limits limits);

  Meta.Frame fetch(int run);

  /** The warnings of a run so far. Those of one that has ended are kept for a while. */
  List<String> warnings(int run);

  void cancel(int run);

  void close(int run);

  /** All rows of a listing, given the arguments of its {@link DatabaseMetaData} method. */
  Rows list(Listing listing, List<?> arguments);

  /** What the {@link DatabaseMetaData} methods that depend on the engine return, by their names. */
  Map<String, String> facts();

  void setModes(boolean autoCommit, boolean readOnly);

  void commit();

  void rollback();

  /** Throws unless the database answers in time; zero means no limit. */
  void ping(Duration timeout);

  /** Limits the wait for any answer from a server; zero means no limit. */
  default void setNetworkTimeout(Duration timeout) {}

  @Override
  void close();
}
