package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.GreatCircle;
import java.util.List;

/** {@code sky_distance} and {@code earth_distance} on columns. */
final class Distances {
  private Distances() {}

  /** Takes longitude and latitude of one point, then of the other. */
  static Column between(List<Column> arguments, double perDegree) {
    double[] lon1 = arguments.get(0).doubles();
    double[] lat1 = arguments.get(1).doubles();
    double[] lon2 = arguments.get(2).doubles();
    double[] lat2 = arguments.get(3).doubles();
    boolean[] nulls = Column.anyNull(arguments);
    double[] distances = new double[arguments.get(0).size()];
    for (int row = 0; row < distances.length; row++) {
      if (nulls == null || !nulls[row]) {
        GreatCircle.checkLatitude(lat1[row]);
        GreatCircle.checkLatitude(lat2[row]);
        distances[row] =
            GreatCircle.degrees(lon1[row], lat1[row], lon2[row], lat2[row]) * perDegree;
      }
    }
    return new DoubleColumn(distances, distances.length, nulls);
  }
}
