package dev.skewer.adapter.attached.connector;

import dev.skewer.costmodel.cost.Curve;
import dev.skewer.costmodel.cost.EngineCosts;
import java.util.List;
import java.util.stream.Stream;

/** An engine's latest measurements, to which its cost curves are fitted (Gupta, section 7.3). */
public final class SpeedLog {
  private static final int KEPT = 16;

  /** Until measured: PostgreSQL's COPY and hash join on a fast local network. */
  private static final EngineCosts.Speeds ASSUMED =
      new EngineCosts.Speeds(
          Curve.straight(3e6, 15), Curve.straight(5e6, 25), Curve.straight(5e6, 250));

  /** Less than this is mostly the fixed cost. */
  private static final int MIN_BYTES = 256 << 10;

  private static final int MIN_ROWS = 20_000;

  /** The measurements, oldest first. */
  record Points(List<Curve.Point> read, List<Curve.Point> write, List<Curve.Point> compare) {
    static final Points NONE = new Points(List.of(), List.of(), List.of());
  }

  private Points points;
  private boolean news;

  SpeedLog(Points points) {
    this.points = points;
  }

  /** Reading and writing use one link, so either stands in while the other is unmeasured. */
  public synchronized EngineCosts.Speeds speeds() {
    return new EngineCosts.Speeds(
        ASSUMED.read().fit(points.read.isEmpty() ? points.write : points.read),
        ASSUMED.write().fit(points.write.isEmpty() ? points.read : points.write),
        ASSUMED.compare().fit(points.compare));
  }

  public synchronized int measurements() {
    return points.read.size() + points.write.size() + points.compare.size();
  }

  public synchronized void noteRead(long bytes, long nanos) {
    points = new Points(with(points.read, bytes, MIN_BYTES, nanos), points.write, points.compare);
  }

  public synchronized void noteWrite(long bytes, long nanos) {
    points = new Points(points.read, with(points.write, bytes, MIN_BYTES, nanos), points.compare);
  }

  public synchronized void noteCompare(long rows, long nanos) {
    points = new Points(points.read, points.write, with(points.compare, rows, MIN_ROWS, nanos));
  }

  synchronized Points points() {
    return points;
  }

  synchronized boolean takeNews() {
    boolean had = news;
    news = false;
    return had;
  }

  private List<Curve.Point> with(List<Curve.Point> earlier, long amount, long least, long nanos) {
    if (amount < least) {
      return earlier;
    }
    news = true;
    return Stream.concat(
            earlier.stream(), Stream.of(new Curve.Point((double) amount, (double) nanos)))
        .skip(Math.max(0, earlier.size() + 1 - KEPT))
        .toList();
  }
}
