package dev.skewer.node.file.read;

import com.google.common.collect.ImmutableMap;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import java.util.regex.Pattern;

/** Knows some files that Skewer does not read, so that none is taken for CSV or called damaged. */
final class ForeignFormats {
  /**
   * What to tell the user, by how the file begins. A GRIB or BUFR message may follow a bulletin's
   * heading.
   */
  private static final ImmutableMap<String, String> KNOWN =
      ImmutableMap.<String, String>builder()
          .put(
              ".{0,200}?GRIB.{3}[\\x01\\x02]",
              "this is GRIB, which Skewer does not read; convert it to NetCDF, as with cdo -f nc4 copy or grib_to_netcdf")
          .put(
              ".{0,200}?BUFR.{3}[\\x02-\\x04]",
              "this is BUFR, which Skewer does not read; convert it to NetCDF or CSV, as with ecCodes")
          .put(
              "\\x0e\\x03\\x13\\x01",
              "this is HDF4, which Skewer does not read; convert it, as with h4toh5 or h4tonccf")
          .put(
              "\\xcd(\\xf3\\x00\\x01|\\xf2\\x60\\x02)",
              "this is NASA's CDF, which is not NetCDF, and Skewer does not read it; convert it, as with cdf_to_netcdf or STILTS")
          .put(
              "#ASDF ",
              "this is ASDF, which Skewer does not read; save its table as FITS, ECSV or Parquet")
          .put(
              "FEA1",
              "this is version 1 of Feather, which Skewer does not read; save it again with a recent pyarrow")
          .put(
              "\\x93NUMPY",
              "this is a NumPy array, which Skewer does not read; save it as HDF5, NetCDF or Parquet")
          .put(
              "SQLite format 3\\x00",
              "this is an SQLite database; use ATTACH 'jdbc:sqlite:...' AS name")
          .put("PARE", "encrypted Parquet is not supported")
          .put(
              "PK\\x03\\x04|\\xd0\\xcf\\x11\\xe0|%PDF-|BZh\\d1AY|\\x28\\xb5\\x2f\\xfd|\\xfd7zXZ|\\x1f\\x9d|(?i:\\s*<(\\?xml|!doctype|html))",
              "this is a workbook, archive or document; unpack it, or save it as CSV")
          .buildOrThrow();

  private static final Pattern BINARY_NAME =
      Pattern.compile("(?i).*\\.(parquet|arrow|feather|fits|nc4?|h5|hdf5|tiff?)(\\.gz)?");

  private ForeignFormats() {}

  /** Fails unless a file that begins so may be delimited text. */
  static void refuse(String name, String head) {
    KNOWN.forEach(
        (start, advice) -> {
          if (Pattern.compile(start, Pattern.DOTALL).matcher(head).lookingAt()) {
            throw SqlState.NOT_SUPPORTED.error("%s", advice);
          }
        });
    if (BINARY_NAME.matcher(name).matches() && (head.indexOf(0) >= 0 || head.indexOf('\n') < 0)) {
      throw DataFile.damaged(
          "it does not begin as a file of its kind does; it is truncated or damaged");
    }
  }
}
