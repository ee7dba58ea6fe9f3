package dev.skewer.costmodel.cost;

/**
 * Each engine's time under an assignment: Algorithms 3 and 4 of Gupta.
 *
 * <pre>
 * engine = its slowest migration + comparing all its rows
 * cost   = the dearest engine + the union at the destination
 * </pre>
 *
 * <p>Two things are added to the paper's. Migrations that share an engine's link add up, in either
 * direction. And the union counts, since the destination takes in the other engines' results one
 * after another.
 */
final class EngineLoads {
  private final EngineCosts costs;
  private final long[][] moved;
  private final long[] cells;
  private final long[] pairs;

  EngineLoads(EngineCosts costs) {
    this.costs = costs;
    int engines = costs.engines().size();
    moved = new long[engines][engines];
    cells = new long[engines];
    pairs = new long[engines];
  }

  /** Gives the unit to the engine or, with a sign of -1, takes it away. */
  void change(JoinUnit unit, int engine, int sign) {
    for (JoinUnit.Slice slice : unit.slices()) {
      moved[slice.node()][engine] += slice.node() == engine ? 0 : sign * slice.bytes();
      cells[engine] += sign * (slice.leftCells() + slice.rightCells());
    }
    pairs[engine] += sign * (long) Math.min(unit.pairs(), 1e15);
  }

  double costAt(int engine) {
    double migration = 0;
    long received = 0;
    long sent = 0;
    for (int other = 0; other < cells.length; other++) {
      migration = Math.max(migration, speeds(other).read().nanos((double) moved[other][engine]));
      received += moved[other][engine];
      sent += moved[engine][other];
    }
    EngineCosts.Speeds own = speeds(engine);
    double link = Math.max(own.write().nanos((double) received), own.read().nanos((double) sent));
    return Math.max(migration, link)
        + own.compare().nanos((double) (cells[engine] + pairs[engine]));
  }

  double nanos() {
    double dearest = 0;
    for (int engine = 0; engine < cells.length; engine++) {
      dearest = Math.max(dearest, costAt(engine));
    }
    return dearest + union();
  }

  /**
   * The cost with an 8-norm for the maximum, so that relieving the second dearest engine counts.
   */
  double smoothedCost() {
    double powers = 0;
    for (int engine = 0; engine < cells.length; engine++) {
      powers += Math.pow(costAt(engine), 8);
    }
    return Math.pow(powers, 1.0 / 8) + union();
  }

  private double union() {
    Curve write = speeds(costs.destination()).write();
    double nanos = 0;
    for (int engine = 0; engine < cells.length; engine++) {
      double bytes =
          engine == costs.destination() ? 0 : (double) pairs[engine] * costs.bytesPerPair();
      nanos += Math.max(speeds(engine).read().nanos(bytes), write.nanos(bytes));
    }
    return nanos;
  }

  private EngineCosts.Speeds speeds(int engine) {
    return costs.engines().get(engine);
  }
}
