package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.SphericalPolygon;
import dev.skewer.node.error.SqlState;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The functions of ADQL's regions. A region is a list of degrees: three for a circle's centre and
 * radius, or two for each vertex of a polygon. One that has a NULL or NaN is itself taken as NULL.
 */
public final class Geometries {
  /** Takes a longitude, a latitude and a region. */
  public static final String IS_INSIDE = "$IS_INSIDE";

  /** The centre and the radius of a circle around a region. */
  public static final ImmutableList<String> BOUNDING_CIRCLE =
      ImmutableList.of("$REGION_LONGITUDE", "$REGION_LATITUDE", "$REGION_RADIUS");

  private static final ColumnType REGION = ColumnType.listOf(ColumnType.DOUBLE);
  private static final int KEPT_BYTES = 4 << 20;

  private record Parsed(double[] circle, @Nullable SphericalPolygon polygon) {
    boolean contains(double longitude, double latitude) {
      return polygon != null
          ? polygon.contains(longitude, latitude)
          : GreatCircle.degrees(longitude, latitude, circle[0], circle[1]) <= circle[2];
    }
  }

  private final String function;

  /** The pairs of a join name the same regions again and again. */
  private final Cache<ByteBuffer, Optional<Parsed>> known =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumWeight(KEPT_BYTES)
          .<ByteBuffer, Optional<Parsed>>weigher((bytes, region) -> bytes.remaining())
          .build();

  Geometries(String function) {
    this.function = function;
  }

  static boolean knows(String name) {
    return name.equals(IS_INSIDE) || BOUNDING_CIRCLE.contains(name);
  }

  Column apply(List<Column> arguments) {
    BytesColumn regions = (BytesColumn) Iterables.getLast(arguments);
    int part = BOUNDING_CIRCLE.indexOf(function);
    boolean[] nulls = Column.anyNull(arguments);
    ColumnBuilder results =
        new ColumnBuilder(part < 0 ? ColumnType.BOOLEAN : ColumnType.DOUBLE, regions.size());
    Parsed region = null;
    for (int row = 0, last = -1; row < regions.size(); row++) {
      boolean isNull = nulls != null && nulls[row];
      if (!isNull && (last < 0 || regions.compare(row, regions, last) != 0)) {
        int own = row;
        region =
            known
                .asMap()
                .computeIfAbsent(ByteBuffer.wrap(regions.get(row)), bytes -> parse(regions, own))
                .orElse(null);
        last = row;
      }
      if (isNull || region == null) {
        results.addNull();
      } else if (part >= 0) {
        results.addDouble(region.circle[part]);
      } else {
        results.addLong(
            Astrometry.isPosition(arguments, row)
                    && region.contains(
                        arguments.get(0).doubles()[row], arguments.get(1).doubles()[row])
                ? 1
                : 0);
      }
    }
    return results.build();
  }

  private static Optional<Parsed> parse(Column regions, int row) {
    double[] numbers =
        ((List<?>) requireNonNull(Values.get(regions, REGION, row)))
            .stream()
                .mapToDouble(number -> number == null ? Double.NaN : (Double) number)
                .toArray();
    if (numbers.length != 3 && (numbers.length < 6 || numbers.length % 2 != 0)) {
      throw SqlState.BAD_ARGUMENT.error(
          "a region has 3 numbers for a circle, or two for each of a polygon's 3 or more vertices, and this one has %d",
          numbers.length);
    } else if (!Arrays.stream(numbers).allMatch(Double::isFinite)) {
      return Optional.empty();
    } else if (numbers.length == 3) {
      GreatCircle.checkLatitude(numbers[1]);
      return Optional.of(new Parsed(numbers, null));
    }
    SphericalPolygon polygon = new SphericalPolygon(numbers);
    return Optional.of(new Parsed(polygon.boundingCircle(), polygon));
  }
}
