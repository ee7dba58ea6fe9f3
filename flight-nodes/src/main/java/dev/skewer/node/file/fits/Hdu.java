package dev.skewer.node.file.fits;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.io.ByteStreams;
import com.google.common.math.LongMath;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.PlainCopy;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import uk.ac.starlink.fits.FitsHeader;
import uk.ac.starlink.fits.FitsUtil;

/**
 * One header of a FITS file with its data. A tile-compressed one is described as it is once
 * unpacked.
 *
 * @param offset where the data starts, in the file or in what a gzipped one unpacks to
 * @param comments the texts of its COMMENT cards
 */
record Hdu(int number, FitsHeader header, long offset, long bytes, List<String> comments) {
  private static final int CARD_BYTES = 80;

  static List<Hdu> allOf(DataFile file) throws IOException {
    List<Hdu> units = new ArrayList<>();
    long size = file.isGzipped() ? Long.MAX_VALUE : file.size();
    try (InputStream in = file.open()) {
      for (long offset = 0; ; ) {
        in.mark(Limits.HEADER_BYTES);
        String start = new String(in.readNBytes(8), UTF_8);
        in.reset();
        if (offset > 0 && (start.isEmpty() || !"XTENSION".startsWith(start))) {
          return units;
        }
        FitsHeader header = FitsUtil.readHeader(ByteStreams.limit(in, Limits.HEADER_BYTES));
        in.reset();
        List<String> comments = comments(in.readNBytes((int) header.getHeaderByteCount()));
        in.mark(0);
        offset += header.getHeaderByteCount();
        long bytes = dataBytes(header);
        if (bytes > size - offset) {
          throw DataFile.damaged(
              "the file is truncated: HDU "
                  + units.size()
                  + " claims "
                  + bytes
                  + " bytes, and "
                  + (size - offset)
                  + " are left");
        }
        units.add(new Hdu(units.size(), header, offset, bytes, comments));
        ByteStreams.skipFully(in, bytes);
        offset += bytes + in.readNBytes(Math.floorMod(-bytes, FitsUtil.BLOCK_LENG)).length;
      }
    }
  }

  private static List<String> comments(byte[] cards) {
    return Splitter.fixedLength(CARD_BYTES)
        .splitToStream(new String(cards, StandardCharsets.ISO_8859_1))
        .filter(card -> card.startsWith("COMMENT "))
        .map(card -> card.substring(8).stripTrailing())
        .toList();
  }

  private static long dataBytes(FitsHeader header) throws IOException {
    int rank = Limits.check(header.getRequiredIntValue("NAXIS"), Limits.DIMENSIONS, "axes");
    boolean groups = Objects.equals(header.getBooleanValue("GROUPS"), true);
    long count = rank == 0 ? 0 : 1;
    for (int axis = groups ? 2 : 1; axis <= rank; axis++) {
      long length = header.getRequiredLongValue("NAXIS" + axis);
      Preconditions.checkArgument(length >= 0, "NAXIS%s is negative", axis);
      count = LongMath.saturatedMultiply(count, length);
    }
    long heap = Math.max(0, Objects.requireNonNullElse(header.getLongValue("PCOUNT"), 0L));
    long times = groups ? Math.max(0, header.getRequiredLongValue("GCOUNT")) : 1;
    return LongMath.saturatedMultiply(
        LongMath.saturatedMultiply(LongMath.saturatedAdd(count, heap), times),
        Math.abs(header.getRequiredIntValue("BITPIX")) / 8);
  }

  String text(String key) {
    return Strings.nullToEmpty(header.getStringValue(key)).strip();
  }

  boolean flag(String key) {
    return Objects.equals(header.getBooleanValue(key), true);
  }

  Number number(String key, int otherwise) {
    Number number = header.getNumberValue(key);
    if (number == null) {
      return Integer.valueOf(otherwise);
    }
    return number.doubleValue() == 0x1p63 ? BigInteger.ONE.shiftLeft(63) : number;
  }

  boolean isCompressed() {
    return flag("ZIMAGE") || flag("ZTABLE");
  }

  /** The keyword that holds, for the unpacked data, what this one does for plain data. */
  String key(String plain) {
    return isCompressed() ? "Z" + plain.replaceFirst("^TFORM", "FORM") : plain;
  }

  String name() {
    return text("EXTNAME");
  }

  boolean isTable() {
    return text("XTENSION").contains("TABLE") && !flag("ZIMAGE");
  }

  /** STIL's "fits-plus" keeps a VOTable header in the first HDU, which is no image. */
  boolean hasData() {
    return isTable() || (number(key("NAXIS"), 0).intValue() > 0 && !flag("VOTMETA"));
  }

  String label() {
    return (number + " " + name()).strip() + (isTable() ? " (table)" : " (image)");
  }

  /** astropy breaks a long line of its header with a backslash. */
  Optional<AstropyHeader> astropyHeader() {
    int begin = comments.indexOf("--BEGIN-ASTROPY-SERIALIZED-COLUMNS--");
    int end = comments.indexOf("--END-ASTROPY-SERIALIZED-COLUMNS--");
    return begin < 0 || end < begin
        ? Optional.empty()
        : AstropyHeader.ifSound(
            String.join("\n", comments.subList(begin + 1, end))
                .replaceAll("(?m)^(.{70})\\\\\n", "$1"));
  }

  boolean isPackedIn(DataFile file) throws IOException {
    return isCompressed() || file.isGzipped();
  }

  PlainCopy openData(DataFile file) throws IOException {
    PlainCopy.Unpacker unpacker =
        out -> {
          try (InputStream in = file.openWithProgress()) {
            if (isCompressed()) {
              TileCompression.unpack(in, number, out);
            } else {
              ByteStreams.skipFully(in, offset);
              ByteStreams.limit(in, bytes).transferTo(out);
            }
          }
        };
    return new PlainCopy(file, offset, isPackedIn(file) ? unpacker : null);
  }
}
