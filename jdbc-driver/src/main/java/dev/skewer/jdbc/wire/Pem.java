package dev.skewer.jdbc.wire;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.List;

/** Reads certificates from PEM files. */
public final class Pem {
  private Pem() {}

  public static List<Certificate> certificates(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      List<Certificate> found =
          List.copyOf(CertificateFactory.getInstance("X.509").generateCertificates(in));
      if (found.isEmpty()) {
        throw new GeneralSecurityException("the file is empty");
      }
      return found;
    } catch (GeneralSecurityException e) {
      throw new SkewerException(SqlState.BAD_FILE, file + " holds no PEM certificate", e);
    } catch (IOException e) {
      throw SkewerException.io("read " + file, e);
    }
  }
}
