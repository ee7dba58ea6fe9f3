package dev.skewer.optimizer.rel;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.stream.Collectors;

/**
 * What is said when INTERPOLATE is given something else than a dimension, be it while planning or
 * running.
 */
public final class GridErrors {
  private GridErrors() {}

  public static SkewerException notADimension(String column, BatchTable table) {
    return SqlState.INVALID_STATEMENT.error(
        "%s is not a dimension, so INTERPOLATE cannot sample along it; %s",
        column, dimensionsOf(table));
  }

  public static String dimensionsOf(BatchTable table) {
    return table.dimensions().stream()
        .map(column -> table.fields().get(column).name())
        .collect(Collectors.joining(", ", "those of " + table.title() + " are ", ""));
  }
}
