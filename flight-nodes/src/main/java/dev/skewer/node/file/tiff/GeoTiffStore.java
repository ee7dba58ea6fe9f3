package dev.skewer.node.file.tiff;

import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Doubles;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.file.grid.Box;
import dev.skewer.node.file.grid.GridLayout;
import dev.skewer.node.file.grid.GridStore;
import dev.skewer.node.file.grid.Variable;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.text.StringEscapeUtils;
import org.jspecify.annotations.Nullable;

/**
 * A GeoTIFF's first image at its full size. Its dimensions are {@code lon} and {@code lat}, or for
 * a projection {@code x} and {@code y}. An image that is rotated or has no coordinates has {@code
 * dim0} for its columns and {@code dim1} for its rows.
 */
public final class GeoTiffStore implements GridStore {
  private static final int SUBFILE_TYPE = 254;
  private static final int MASK = 4;
  private static final int GDAL_METADATA = 42112;
  private static final int GDAL_NODATA = 42113;
  private static final Element DOUBLE = Element.bigEndian(Element.Kind.FLOAT, Double.BYTES);

  /** What GDAL notes of a band, and CF's name for it. */
  private static final ImmutableMap<String, String> ROLES =
      ImmutableMap.of(
          "scale",
          "scale_factor",
          "offset",
          "add_offset",
          "unittype",
          "units",
          "description",
          "long_name");

  private static final Pattern ITEM =
      Pattern.compile(
          "<Item [^<>]*?sample=\"(\\d{1,5})\"[^<>]*?role=\"(\\w+)\"[^<>]*>([^<]*)</Item>");

  private interface Coordinate {
    double at(int column, int row);
  }

  private final FileChannel channel;
  private final TiffImage image;
  private final List<String> dimensions = new ArrayList<>(List.of("dim0", "dim1"));
  private final List<Variable> variables = new ArrayList<>();
  private @Nullable MapProjection projection;

  public GeoTiffStore(DataFile file) throws IOException {
    channel = FileChannel.open(file.guarded());
    try {
      List<TiffTags> images = TiffTags.readAll(channel);
      image = new TiffImage(images.get(0));
      addCoordinates(file, images.get(0));
      addBands(images.get(0));
      addFurther(file, images.subList(1, images.size()));
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private void addCoordinates(DataFile file, TiffTags tags) throws IOException {
    GeoKeys keys = new GeoKeys(tags);
    PixelPlaces places = PixelPlaces.of(tags, keys);
    if (places == null) {
      return;
    }
    boolean geographic = keys.isGeographic();
    List<String> names = geographic ? List.of("lon", "lat") : List.of("x", "y");
    if (places.isUpright()) {
      Collections.copy(dimensions, names);
    }
    projection =
        geographic
            ? null
            : ProjectedPixels.of(keys.definition(), places, image.width, image.height);
    if (projection != null) {
      addPlane("lon", "degrees_east", position(projection, 0));
      addPlane("lat", "degrees_north", position(projection, 1));
    } else if (!geographic) {
      file.warn(
          "projection",
          "Skewer does not know its projection, so it has x and y but no lon and lat; to get those, convert it, as with gdalwarp -t_srs EPSG:4326");
    }
    for (int d = 0; d < 2; d++) {
      String unit =
          geographic ? List.of("degrees_east", "degrees_north").get(d) : keys.lengthUnit();
      Coordinate coordinate = d == 0 ? places::x : places::y;
      if (places.isUpright()) {
        addAxis(d, unit, coordinate);
      } else {
        addPlane(names.get(d), unit, coordinate);
      }
    }
  }

  private static Coordinate position(MapProjection projection, int part) {
    return (column, row) -> {
      double[] position = projection.positionOf(column, row);
      return position == null ? Double.NaN : position[part];
    };
  }

  private int[] shape() {
    return new int[] {image.width, image.height};
  }

  /** The other dimension does not move the coordinate, so any step of it will do. */
  private void addAxis(int d, String unit, Coordinate coordinate) {
    variables.add(
        new Variable(
            dimensions.get(d),
            List.of(dimensions.get(d)),
            new int[] {shape()[d]},
            null,
            DOUBLE,
            Map.of("units", unit),
            box -> {
              ByteBuffer steps = ByteBuffer.allocate(Box.bytes(box.count(), Double.BYTES));
              IntStream.range(box.start()[0], box.start()[0] + box.count()[0])
                  .forEach(step -> steps.putDouble(coordinate.at(step, step)));
              return steps.array();
            }));
  }

  private void addPlane(String name, String unit, Coordinate coordinate) {
    variables.add(
        new Variable(
            name,
            dimensions,
            shape(),
            null,
            DOUBLE,
            Map.of("units", unit, GridLayout.LEADING, ""),
            box -> {
              ByteBuffer cells = ByteBuffer.allocate(Box.bytes(box.count(), Double.BYTES));
              for (int column = 0; column < box.count()[0]; column++) {
                for (int row = 0; row < box.count()[1]; row++) {
                  cells.putDouble(coordinate.at(box.start()[0] + column, box.start()[1] + row));
                }
              }
              return cells.array();
            }));
  }

  private void addBands(TiffTags tags) throws IOException {
    String written = tags.text(GDAL_NODATA).strip();
    Number noData =
        written.matches("-?\\d+")
            ? new BigInteger(written)
            : Doubles.tryParse(
                written.replaceFirst("(?i)nan", "NaN").replaceFirst("(?i)inf$", "Infinity"));
    byte[] fill = image.element.encode(noData == null ? 0 : noData);
    List<MatchResult> items = ITEM.matcher(tags.text(GDAL_METADATA)).results().toList();
    for (int band = 0; band < image.bands; band++) {
      Map<String, Object> attributes = new HashMap<>(Map.of("coordinates", "lon lat x y"));
      attributes.put("_FillValue", noData == null ? List.of() : List.of(noData));
      for (MatchResult item : items) {
        if (Integer.parseInt(item.group(1)) == band && ROLES.containsKey(item.group(2))) {
          // GDAL escapes these texts twice.
          attributes.put(
              ROLES.get(item.group(2)),
              StringEscapeUtils.unescapeXml(StringEscapeUtils.unescapeXml(item.group(3))));
        }
      }
      int own = band;
      variables.add(
          new Variable(
              "band" + (band + 1),
              dimensions,
              shape(),
              image.chunk(),
              image.element,
              attributes,
              box -> image.read(own, box, fill)));
    }
  }

  /** Smaller copies of the image are passed over. */
  private void addFurther(DataFile file, List<TiffTags> images) throws IOException {
    for (TiffTags tags : images) {
      int type = tags.integer(SUBFILE_TYPE, 0);
      if (type == MASK) {
        TiffImage mask = new TiffImage(tags);
        variables.add(
            new Variable(
                "mask",
                dimensions,
                shape(),
                image.chunk(),
                mask.element,
                Map.of(),
                box -> mask.read(0, box, new byte[mask.element.size()])));
        file.warn(
            "mask",
            "it marks its missing pixels in the column mask, and their bands are not NULL; to leave them out, add WHERE mask > 0");
      } else if (type % 2 == 0) {
        file.warn(
            "images",
            "only the first of its images was read; take out another with gdal_translate GTIFF_DIR:2:FILE");
        return;
      }
    }
  }

  @Override
  public List<Variable> variables() {
    return variables;
  }

  @Override
  public Optional<MapProjection> projection() {
    return Optional.ofNullable(projection);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
