package dev.skewer.node.file.fits;

import com.google.common.base.Ascii;
import com.google.common.base.Preconditions;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableChoice;
import dev.skewer.node.file.grid.Decoding;
import dev.skewer.node.file.grid.GridFile;
import dev.skewer.node.file.grid.RawImage;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import uk.ac.starlink.fits.FitsHeader;

/**
 * Picks a table or image from a FITS file: the one that {@code hdu} names or numbers, else the
 * first table, else the only image. All the tables that bear the name are read as one.
 */
public final class FitsFile {
  private FitsFile() {}

  public static SingleFile open(DataFile file, Options options) throws IOException {
    List<Hdu> units = Hdu.allOf(file).stream().filter(Hdu::hasData).toList();
    if (units.isEmpty()) {
      throw DataFile.damaged("it holds no table or image");
    }
    String wanted = options.text("hdu").orElse(null);
    List<Hdu> chosen = wanted == null ? usual(file, units) : named(units, wanted);
    if (chosen.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s; choose with read_file(..., hdu => ...) from %s",
          wanted == null ? "it holds several images" : "there is no data in HDU " + wanted,
          String.join(", ", Lists.transform(units, Hdu::label)));
    }
    Hdu first = chosen.get(0);
    if (first.flag("GROUPS")) {
      throw SqlState.NOT_SUPPORTED.error(
          "HDU %d holds random groups, which Skewer does not read; astropy can save them as a table",
          first.number());
    } else if (first.isTable()) {
      return new FitsTable(file, chosen.stream().filter(Hdu::isTable).toList(), options.masks());
    } else if (chosen.size() > 1) {
      file.warn(
          "further images",
          "only the first of its "
              + chosen.size()
              + " images named "
              + first.name()
              + " was read; choose with read_file(..., "
              + TableChoice.list(choices(chosen))
              + ")");
    }
    return image(file, first, options);
  }

  private static List<Hdu> named(List<Hdu> units, String wanted) {
    List<Hdu> numbered =
        units.stream().filter(unit -> wanted.equals(String.valueOf(unit.number()))).toList();
    return numbered.isEmpty()
        ? units.stream().filter(unit -> wanted.equalsIgnoreCase(unit.name())).toList()
        : numbered;
  }

  private static List<Hdu> usual(DataFile file, List<Hdu> units) {
    List<Hdu> tables = units.stream().filter(Hdu::isTable).toList();
    if (tables.size() > 1) {
      file.warn(
          "further tables",
          "only the first of its "
              + tables.size()
              + " tables was read; choose with read_file(..., hdu => ...) from "
              + Ascii.truncate(String.join(", ", Lists.transform(tables, Hdu::label)), 200, "..."));
    }
    return units.size() == 1 ? units : tables.stream().limit(1).toList();
  }

  /** Empty if one table or image is plainly the file's own. */
  public static List<TableChoice> choices(DataFile file) throws IOException {
    List<Hdu> units = Hdu.allOf(file).stream().filter(Hdu::hasData).toList();
    return units.size() == 1 || units.stream().filter(Hdu::isTable).count() == 1
        ? List.of()
        : choices(units);
  }

  private static List<TableChoice> choices(List<Hdu> units) {
    return units.stream()
        .map(
            unit ->
                new TableChoice(
                    "hdu",
                    !unit.name().isEmpty() && named(units, unit.name()).equals(List.of(unit))
                        ? unit.name()
                        : String.valueOf(unit.number())))
        .toList();
  }

  private static SingleFile image(DataFile file, Hdu unit, Options options) throws IOException {
    FitsHeader header = unit.header();
    int[] shape =
        new int
            [Limits.check(
                header.getRequiredIntValue(unit.key("NAXIS")), Limits.DIMENSIONS, "axes")];
    for (int d = 0; d < shape.length; d++) {
      shape[d] =
          Limits.check(
              header.getRequiredLongValue(unit.key("NAXIS" + (shape.length - d))),
              Limits.AXIS_LENGTH,
              "pixels along an axis");
    }
    int bits = header.getRequiredIntValue(unit.key("BITPIX"));
    Preconditions.checkArgument(
        Set.of(8, 16, 32, 64, -32, -64).contains(bits), "BITPIX is %s", bits);
    Element.Kind whole = bits == 8 ? Element.Kind.UNSIGNED : Element.Kind.SIGNED;
    Element element = Element.bigEndian(bits < 0 ? Element.Kind.FLOAT : whole, Math.abs(bits) / 8);
    if (unit.isCompressed()) {
      Limits.check(
          Arrays.stream(shape).asLongStream().reduce(element.size(), LongMath::saturatedMultiply),
          Limits.CHUNK_BYTES,
          "bytes in a tile-compressed image (unpack it with funpack)");
    }
    Long blank =
        header.getLongValue(header.getLongValue("BLANK") == null ? unit.key("BLANK") : "BLANK");
    Map<String, Object> attributes =
        Map.of(
            "scale_factor", List.of(unit.number("BSCALE", 1)),
            "add_offset", List.of(unit.number("BZERO", 0)),
            "_FillValue", blank == null || bits < 0 ? List.of() : List.of(blank),
            "units", unit.text("BUNIT"));
    return new GridFile(
        file,
        "value",
        new Decoding.Rules(options.masks(), false),
        same -> new RawImage(unit.openData(same), shape, element, attributes));
  }
}
