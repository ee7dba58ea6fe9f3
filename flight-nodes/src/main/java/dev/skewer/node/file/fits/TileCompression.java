package dev.skewer.node.file.fits;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.logging.Level;
import java.util.logging.Logger;
import nom.tam.fits.BasicHDU;
import nom.tam.fits.Fits;
import nom.tam.image.compression.hdu.CompressedImageHDU;
import nom.tam.image.compression.hdu.CompressedTableHDU;
import nom.tam.util.FitsOutputStream;

/**
 * Unpacks what {@code fpack} has packed, with the library of NASA's HEASARC. One HDU is held in
 * memory at a time.
 */
final class TileCompression {
  /** Held, so that the setting lasts. The library would remark on headers to standard error. */
  private static final Logger LIBRARY_LOG = Logger.getLogger("nom.tam");

  static {
    LIBRARY_LOG.setLevel(Level.OFF);
  }

  private TileCompression() {}

  /** Writes the data of the HDU with this number, without a header. */
  static void unpack(InputStream file, int number, OutputStream out) throws IOException {
    try (Fits fits = new Fits(file)) {
      fits.skipHDU(number);
      BasicHDU<?> packed = fits.readHDU();
      if (packed instanceof CompressedImageHDU image && QuantizedImage.holds(image)) {
        out.write(new QuantizedImage(image).unpack());
        return;
      }
      BasicHDU<?> plain =
          packed instanceof CompressedImageHDU image
              ? image.asImageHDU()
              : ((CompressedTableHDU) packed).asBinaryTableHDU();
      FitsOutputStream data = new FitsOutputStream(out);
      plain.getData().write(data);
      data.flush();
    }
  }
}
