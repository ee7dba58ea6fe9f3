package dev.skewer.costmodel.cost;

import java.util.List;

/**
 * The constants of a join across engines, each of which is one node of the {@link JoinProblem}.
 *
 * @param destination the engine that the result must end up in
 * @param bytesPerPair what each matching pair adds to the result
 */
public record EngineCosts(List<Speeds> engines, int destination, double bytesPerPair) {
  /** One engine's time to give out bytes, to take bytes in, and to join rows, read and produced. */
  public record Speeds(Curve read, Curve write, Curve compare) {}

  /** The straight part of the curves, by which planners pick the moves that are worth trying. */
  Rates rates(Comparison comparison) {
    return new Rates(
        engines.stream().mapToDouble(engine -> engine.read.linear()).max().orElseThrow(),
        engines.stream()
            .map(engine -> engine.compare.linear() / comparison.nanos(0, 1, 0))
            .toList());
  }
}
