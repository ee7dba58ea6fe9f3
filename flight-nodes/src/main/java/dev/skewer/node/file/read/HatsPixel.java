package dev.skewer.node.file.read;

import com.google.common.io.ByteStreams;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.shape.Healpix;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.runtime.Log;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The bounds that a partition of a HATS catalogue has by its pixel, for a file that has none of its
 * own.
 */
final class HatsPixel {
  private static final Pattern PARTITION =
      Pattern.compile(
          "(.*?)(?:dataset[/\\\\])?Norder=(\\d\\d?)[/\\\\]Dir=\\d+[/\\\\]Npix=(\\d{1,19})\\D.*");

  /** In degrees. It covers positions that were stored in single precision. */
  private static final double MARGIN = 1e-4;

  private HatsPixel() {}

  /** By column, its least and greatest value. Empty unless the file is such a partition. */
  static Map<String, double[]> ranges(DataFile file) {
    Matcher parts = PARTITION.matcher(file.path().toString());
    Long pixel = parts.matches() ? Longs.tryParse(parts.group(3)) : null;
    int order = pixel == null ? 0 : Integer.parseInt(parts.group(2));
    if (pixel == null || order > Healpix.MAX_ORDER || pixel >> (2 * order) >= 12) {
      return Map.of();
    }
    Properties catalogue = properties(Path.of(parts.group(1)), file);
    // The rows of a margin, an index or an association lie outside the pixel that they are filed
    // under.
    if (!Set.of("object", "source").contains(catalogue.getProperty("dataproduct_type", ""))) {
      return Map.of();
    }
    Region box = Healpix.boxOf(order, pixel);
    // HATS counts right ascension from 0 to 360, so a pixel on that seam has both ends.
    boolean onSeam = box.from()[0] < 0;
    Map<String, double[]> ranges = new HashMap<>();
    ranges.put(
        catalogue.getProperty("hats_col_ra", ""),
        onSeam
            ? new double[] {0, 360}
            : new double[] {box.from()[0] - MARGIN, box.to()[0] + MARGIN});
    ranges.put(
        catalogue.getProperty("hats_col_dec", ""),
        new double[] {Math.max(-90, box.from()[1] - MARGIN), Math.min(90, box.to()[1] + MARGIN)});
    return ranges;
  }

  private static Properties properties(Path folder, DataFile beside) {
    Properties properties = new Properties();
    for (String name : List.of("properties", "hats.properties")) {
      try (InputStream in = new DataFile(name, folder.resolve(name), beside.scope()).open()) {
        properties.load(ByteStreams.limit(in, Limits.HEADER_BYTES));
      } catch (IOException | SkewerException | IllegalArgumentException e) {
        Log.event(() -> folder.resolve(name) + " gives no bounds: " + e.getMessage());
      }
    }
    return properties;
  }
}
