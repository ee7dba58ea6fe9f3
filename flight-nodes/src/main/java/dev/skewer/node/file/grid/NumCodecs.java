package dev.skewer.node.file.grid;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Ascii;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Compression;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.codec.Blosc;
import dev.skewer.node.file.codec.Checksums;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.Adler32;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/** Undoes the codecs and filters of Python's numcodecs, which Zarr uses under the same names. */
final class NumCodecs {
  private NumCodecs() {}

  /** {@code element} is the array's own. The result has no more than {@code most} bytes. */
  static byte[] undo(String name, JsonNode settings, byte[] bytes, Element element, int most)
      throws IOException {
    return switch (name) {
      case "bytes", "bitround" -> bytes;
      case "gzip", "zlib", "zstd" ->
          Compression.valueOf(Ascii.toUpperCase(name)).unpack(bytes, 0, bytes.length, most);
      case "bz2" -> Compression.BZIP2.unpack(bytes, 0, bytes.length, most);
      case "lzma" -> {
        refuseUnless(settings.path("format").asInt(1) == 1, "lzma in a format other than xz");
        yield Compression.XZ.unpack(bytes, 0, bytes.length, most);
      }
      case "lz4" ->
          Compression.LZ4.unpack(
              bytes,
              4,
              bytes.length - 4,
              Limits.check(
                  ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(),
                  most,
                  "bytes in a chunk"));
      case "blosc" -> Blosc.unpack(bytes, most);
      case "shuffle" -> Blosc.unshuffle(bytes, settings.path("elementsize").asInt(4));
      case "crc32c" ->
          Checksums.checked(
              bytes, new CRC32C(), settings.path("location").asText().equals("start"));
      case "crc32", "adler32" ->
          Checksums.checked(
              bytes,
              name.equals("crc32") ? new CRC32() : new Adler32(),
              !settings.path("location").asText().equals("end"));
      case "fletcher32" -> Checksums.checkedByFletcher32(bytes);
      case "jenkins_lookup3" -> {
        refuseUnless(settings.path("initval").asInt() == 0, name + " with a seed");
        yield Checksums.checkedByLookup3(bytes);
      }
      case "packbits" -> unpackBits(bytes);
      case "delta", "quantize", "fixedscaleoffset", "astype" ->
          undoNumbers(name, settings, bytes, element);
      default -> throw refusal(name);
    };
  }

  private static void refuseUnless(boolean supported, String name) {
    if (!supported) {
      throw refusal(name);
    }
  }

  private static SkewerException refusal(String name) {
    return SqlState.NOT_SUPPORTED.error(
        "the codec %s is not supported; write the store anew with zstd, blosc or gzip", name);
  }

  /** The first byte says how many bits of the last are padding. */
  private static byte[] unpackBits(byte[] packed) {
    byte[] flags = new byte[8 * (packed.length - 1) - packed[0]];
    for (int i = 0; i < flags.length; i++) {
      flags[i] = (byte) ((packed[1 + i / 8] >> (7 - i % 8)) & 1);
    }
    return flags;
  }

  /** These filters may also store the numbers as another type. */
  private static byte[] undoNumbers(String name, JsonNode settings, byte[] bytes, Element own) {
    Element plain = elementOf(settings.path(name.equals("astype") ? "decode_dtype" : "dtype"), own);
    Element stored =
        elementOf(settings.path(name.equals("astype") ? "encode_dtype" : "astype"), plain);
    ByteBuffer in = ByteBuffer.wrap(bytes).order(stored.order());
    ByteBuffer out =
        ByteBuffer.allocate(Math.multiplyExact(bytes.length / stored.size(), plain.size()))
            .order(plain.order());
    boolean whole =
        plain.kind() != Element.Kind.FLOAT
            && stored.kind() != Element.Kind.FLOAT
            && !name.equals("fixedscaleoffset");
    double scale = settings.path("scale").asDouble(1);
    double offset = settings.path("offset").asDouble(0);
    for (int at = 0; out.hasRemaining(); at += stored.size()) {
      int before = name.equals("delta") ? out.position() - plain.size() : -1;
      if (whole) {
        plain.putInteger(
            out, stored.integer(in, at) + (before < 0 ? 0 : plain.integer(out, before)));
      } else {
        plain.putNumber(
            out, stored.number(in, at) / scale + (before < 0 ? offset : plain.number(out, before)));
      }
    }
    return out.array();
  }

  private static Element elementOf(JsonNode type, Element otherwise) {
    Element element =
        type.isTextual() ? ZarrTypes.elementOf(type, ByteOrder.LITTLE_ENDIAN) : otherwise;
    if (element == null) {
      throw refusal("for " + type);
    }
    return element;
  }
}
