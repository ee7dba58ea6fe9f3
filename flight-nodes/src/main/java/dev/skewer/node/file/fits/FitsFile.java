package dev.skewer.node.file.fits;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import com.google.common.io.ByteStreams;
import com.google.common.math.LongMath;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.grid.RawImage;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import uk.ac.starlink.fits.FitsHeader;
import uk.ac.starlink.fits.FitsUtil;

/**
 * Picks one table or image from a FITS file: the one that {@code hdu} names or numbers, else the
 * first table, else the first image.
 */
public final class FitsFile {
  private record Unit(int number, FitsHeader header, long offset) {
    String name() {
      return Strings.nullToEmpty(header.getStringValue("EXTNAME")).strip();
    }

    boolean isTable() {
      return Strings.nullToEmpty(header.getStringValue("XTENSION")).contains("TABLE");
    }

    boolean hasData() {
      return isTable() || Objects.requireNonNullElse(header.getIntValue("NAXIS"), 0) > 0;
    }
  }

  private FitsFile() {}

  public static SingleFile open(DataFile file, Options options) throws IOException {
    List<Unit> units = units(file).stream().filter(Unit::hasData).toList();
    Optional<String> wanted = options.text("hdu");
    Predicate<Unit> asked =
        unit ->
            wanted.orElseThrow().equals(String.valueOf(unit.number()))
                || wanted.orElseThrow().equalsIgnoreCase(unit.name());
    Predicate<Unit> usual = unit -> unit.isTable() || units.size() == 1;
    Optional<Unit> chosen = units.stream().filter(wanted.isPresent() ? asked : usual).findFirst();
    if (chosen.isEmpty() && units.isEmpty()) {
      throw DataFile.damaged("it holds no table or image");
    }
    if (chosen.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s; choose with read_file(..., hdu => ...) from %s",
          wanted.map(name -> "there is no data in HDU " + name).orElse("it holds several images"),
          String.join(", ", Lists.transform(units, FitsFile::label)));
    }
    Unit unit = chosen.get();
    FitsHeader header = unit.header();
    for (String key : List.of("ZIMAGE", "ZTABLE", "GROUPS")) {
      if (Objects.equals(header.getBooleanValue(key), true)) {
        throw SqlState.NOT_SUPPORTED.error(
            key.equals("GROUPS")
                ? "HDU %d holds random groups, which Skewer does not read"
                : "HDU %d is tile-compressed; unpack it with funpack",
            unit.number());
      }
    }
    return unit.isTable()
        ? new FitsTable(file, header, unit.offset())
        : image(file, header, unit.offset());
  }

  private static List<Unit> units(DataFile file) throws IOException {
    List<Unit> units = new ArrayList<>();
    long size = file.isGzipped() ? Long.MAX_VALUE : file.size();
    try (InputStream in = file.open()) {
      for (long offset = 0; ; ) {
        in.mark(8);
        String start = new String(in.readNBytes(8), UTF_8);
        in.reset();
        if (offset > 0 && (start.isEmpty() || !"XTENSION".startsWith(start))) {
          return units;
        }
        FitsHeader header = FitsUtil.readHeader(ByteStreams.limit(in, Limits.HEADER_BYTES));
        offset += header.getHeaderByteCount();
        units.add(new Unit(units.size(), header, offset));
        long bytes = dataBytes(header);
        if (bytes > size - offset) {
          throw DataFile.damaged(
              "the file is truncated: HDU "
                  + (units.size() - 1)
                  + " claims "
                  + bytes
                  + " bytes, and "
                  + (size - offset)
                  + " are left");
        }
        ByteStreams.skipFully(in, bytes);
        offset += bytes + in.readNBytes(Math.floorMod(-bytes, FitsUtil.BLOCK_LENG)).length;
      }
    }
  }

  private static long dataBytes(FitsHeader header) throws IOException {
    int rank = Limits.check(header.getRequiredIntValue("NAXIS"), Limits.DIMENSIONS, "axes");
    long count = rank == 0 ? 0 : 1;
    for (int axis = 1; axis <= rank; axis++) {
      long length = header.getRequiredLongValue("NAXIS" + axis);
      Preconditions.checkArgument(length >= 0, "NAXIS%s is negative", axis);
      count = LongMath.saturatedMultiply(count, length);
    }
    long heap = Math.max(0, Objects.requireNonNullElse(header.getLongValue("PCOUNT"), 0L));
    return LongMath.saturatedMultiply(
        LongMath.saturatedAdd(count, heap), Math.abs(header.getRequiredIntValue("BITPIX")) / 8);
  }

  private static SingleFile image(DataFile file, FitsHeader header, long offset)
      throws IOException {
    int[] shape = new int[header.getRequiredIntValue("NAXIS")];
    for (int d = 0; d < shape.length; d++) {
      shape[d] =
          Limits.check(
              header.getRequiredLongValue("NAXIS" + (shape.length - d)),
              Limits.AXIS_LENGTH,
              "pixels along an axis");
    }
    int bits = header.getRequiredIntValue("BITPIX");
    Preconditions.checkArgument(
        Set.of(8, 16, 32, 64, -32, -64).contains(bits), "BITPIX is %s", bits);
    Element.Kind whole = bits == 8 ? Element.Kind.UNSIGNED : Element.Kind.SIGNED;
    Element element = Element.bigEndian(bits < 0 ? Element.Kind.FLOAT : whole, Math.abs(bits) / 8);
    return RawImage.open(
        file,
        offset,
        shape,
        element,
        Map.of(
            "scale_factor",
            List.of(number(header, "BSCALE", 1)),
            "add_offset",
            List.of(number(header, "BZERO", 0)),
            "_FillValue",
            fills(header, "BLANK", element)));
  }

  static Number number(FitsHeader header, String key, int otherwise) {
    Number number = header.getNumberValue(key);
    if (number == null) {
      return Integer.valueOf(otherwise);
    }
    return number.doubleValue() == 0x1p63 ? BigInteger.ONE.shiftLeft(63) : number;
  }

  /** In FITS, NaN is how a floating-point value is missing. */
  static List<Number> fills(FitsHeader header, String key, Element element) {
    Long fill = header.getLongValue(key);
    if (element.kind() == Element.Kind.FLOAT) {
      return List.of(Double.NaN);
    }
    return fill == null ? List.of() : List.of(fill);
  }

  private static String label(Unit unit) {
    return (unit.number() + " " + unit.name()).strip() + (unit.isTable() ? " (table)" : " (image)");
  }
}
