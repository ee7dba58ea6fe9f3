package dev.skewer.adapter.cluster.monitor;

import com.google.common.base.Ascii;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.Log;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/** What all statements have come to since the database was opened. Each is logged as it ends. */
public final class Totals {
  /** The upper bounds of the histogram of durations. */
  public static final List<Double> SECONDS =
      List.of(0.01, 0.1, 1.0, 10.0, 100.0, Double.POSITIVE_INFINITY);

  private static final int MAX_LOGGED_TEXT = 200;

  public final Multiset<QueryRecord.State> ended = ConcurrentHashMultiset.create();
  public final Multiset<Double> within = ConcurrentHashMultiset.create();
  public final LongAdder nanos = new LongAdder();
  public final LongAdder retries = new LongAdder();
  public final LongAdder bytesMoved = new LongAdder();

  void note(QueryRecord query) {
    long took = query.duration().toNanos();
    ended.add(query.state());
    nanos.add(took);
    SECONDS.stream().filter(bound -> (double) took / 1e9 <= bound).forEach(within::add);
    Log.event(
        () ->
            Text.format(
                "query %d %s in %d ms, %d rows%s: %s%s",
                query.id(),
                Ascii.toLowerCase(query.state().name()),
                query.duration().toMillis(),
                query.rows(),
                query.author().name().isEmpty() ? "" : ", for " + query.author().name(),
                Ascii.truncate(query.text(), MAX_LOGGED_TEXT, "..."),
                query.error() == null ? "" : " -- " + query.error()));
  }

  public void noteRetry(QueryRecord query, SkewerException failure) {
    retries.increment();
    Log.warning("query " + query.id() + " starts again: " + Redaction.apply(failure.getMessage()));
  }
}
