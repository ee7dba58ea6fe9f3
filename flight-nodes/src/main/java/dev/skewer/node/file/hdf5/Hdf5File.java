package dev.skewer.node.file.hdf5;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.codec.Checksums;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * An open HDF5 file: its superblock, its global heap, and the reading of structures by address. Any
 * thread may use it.
 */
public final class Hdf5File {
  private static final byte[] SIGNATURE =
      "\u0089HDF\r\n\u001a\n".getBytes(StandardCharsets.ISO_8859_1);
  private static final int CHECKSUM_BYTES = 4;
  private static final int HEAP_BYTES_KEPT = 32 << 20;

  private final FileBytes.Reader reader;
  private final long size;
  private final long base;
  private final int addressBytes;
  private final int lengthBytes;
  private final long root;
  private final Cache<Long, Map<Integer, byte[]>> collections =
      CacheBuilder.newBuilder()
          .maximumWeight(HEAP_BYTES_KEPT)
          .<Long, Map<Integer, byte[]>>weigher(
              (address, objects) ->
                  objects.values().stream().mapToInt(object -> 64 + object.length).sum())
          .build();

  public Hdf5File(FileChannel channel) throws IOException {
    this.reader = new FileBytes.Reader(channel, bytes -> {});
    this.size = channel.size();
    long start = 0;
    while (!Arrays.equals(reader.read(start, SIGNATURE.length), SIGNATURE)) {
      start = Math.max(512, 2 * start);
    }
    base = start;
    byte[] head = reader.read(base, (int) Math.min(128, size - base));
    int version = head[8];
    if (version < 0 || version > 3) {
      throw unsupported("version " + version + " of the superblock");
    }
    addressBytes = head[version < 2 ? 13 : 9];
    lengthBytes = head[version < 2 ? 14 : 10];
    Preconditions.checkArgument(
        Set.of(2, 4, 8).containsAll(List.of(addressBytes, lengthBytes)),
        "its addresses have %s bytes",
        addressBytes);
    Fields fields =
        version < 2
            ? new Fields(head, this).skip(24 + 4 * version)
            : checked(0, 12 + 4L * addressBytes, "").skip(12);
    long storedBase = fields.address();
    long end = fields.skip(addressBytes).address() - storedBase + base;
    root = fields.skip(version < 2 ? 2L * addressBytes : 0).address();
    if (end > size) {
      throw DataFile.damaged(
          "the file is truncated: it should have " + end + " bytes, and has " + size);
    }
  }

  static SkewerException unsupported(String what) {
    return SqlState.NOT_SUPPORTED.error(
        "it uses %s, a part of HDF5 that Skewer does not read; write it anew, as with h5repack or nccopy",
        what);
  }

  int addressBytes() {
    return addressBytes;
  }

  int lengthBytes() {
    return lengthBytes;
  }

  public Hdf5Object root() throws IOException {
    return new Hdf5Object(this, root);
  }

  /** Where an address lies in the file, which may start with a block of the user's. */
  public long position(long address) {
    return base + address;
  }

  byte[] bytes(long address, long length) throws IOException {
    if (address < 0 || length < 0 || length > size - base - address) {
      throw new IOException("a structure at byte " + address + " lies outside the file");
    }
    return reader.read(
        base + address, Limits.check(length, Limits.CHUNK_BYTES, "bytes in a chunk"));
  }

  /** The fields of a structure that begins with this signature, after it. */
  Fields at(long address, long length, String signature) throws IOException {
    return signed(bytes(address, length), address, signature);
  }

  /** The same for a structure that has a checksum after its {@code length} bytes. */
  Fields checked(long address, long length, String signature) throws IOException {
    byte[] bytes = bytes(address, length + CHECKSUM_BYTES);
    if (Checksums.lookup3(bytes, (int) length)
        != (int) new Fields(bytes, this).skip(length).number(CHECKSUM_BYTES)) {
      throw new IOException("the structure at byte " + address + " fails its checksum");
    }
    return signed(Arrays.copyOf(bytes, (int) length), address, signature);
  }

  private Fields signed(byte[] bytes, long address, String signature) throws IOException {
    Fields fields = new Fields(bytes, this);
    if (!new String(fields.take(signature.length()), UTF_8).equals(signature)) {
      throw new IOException("there is no " + signature + " at byte " + address);
    }
    return fields;
  }

  /**
   * The value of varying length to which the element at this place refers: its length, a collection
   * of the global heap, and a number in that.
   */
  public byte[] varying(byte[] elements, int at) throws IOException {
    Fields reference = new Fields(elements, this).skip(at + 4L);
    long address = reference.address();
    if (address == 0 || address == Fields.NONE) {
      return new byte[0];
    }
    Map<Integer, byte[]> objects = collections.getIfPresent(address);
    if (objects == null) {
      objects = collection(address);
      collections.put(address, objects);
    }
    byte[] object = objects.get(reference.small(4));
    if (object == null) {
      throw new IOException("the heap at byte " + address + " lacks an object");
    }
    return object;
  }

  private Map<Integer, byte[]> collection(long address) throws IOException {
    // A collection and each of its objects start with as many bytes.
    int headBytes = (8 + lengthBytes + 7) & ~7;
    Fields all =
        at(address, at(address, headBytes, "GCOL").skip(4).length(), "GCOL").skip(headBytes - 4);
    Map<Integer, byte[]> objects = new HashMap<>();
    while (all.remaining() >= headBytes) {
      Fields head = all.part(headBytes);
      int number = head.small(2);
      if (number == 0) {
        break;
      }
      long length = head.skip(6).length();
      objects.put(number, all.take(length));
      all.skip(Math.min(all.remaining(), -length & 7));
    }
    return objects;
  }
}
