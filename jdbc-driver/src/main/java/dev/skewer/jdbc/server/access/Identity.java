package dev.skewer.jdbc.server.access;

import dev.skewer.jdbc.wire.Pem;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A server's certificate chain and private key for TLS, as PEM files. */
public record Identity(Path certificate, Path key) {
  private static final Pattern KEY = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]+)-----");

  /** A store in memory, whose key has the given password. */
  public KeyStore keyStore(String password) {
    List<Certificate> chain = Pem.certificates(certificate);
    try {
      Matcher text = KEY.matcher(Files.readString(key, StandardCharsets.ISO_8859_1));
      if (!text.find()) {
        throw new InvalidKeySpecException();
      }
      PrivateKey privateKey =
          KeyFactory.getInstance(chain.get(0).getPublicKey().getAlgorithm())
              .generatePrivate(
                  new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(text.group(1))));
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setKeyEntry(
          "server", privateKey, password.toCharArray(), chain.toArray(Certificate[]::new));
      return store;
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new SkewerException(
          SqlState.BAD_FILE,
          key + " is not an unencrypted PKCS #8 key (BEGIN PRIVATE KEY) for " + certificate,
          e);
    } catch (IOException e) {
      throw SkewerException.io("read " + key, e);
    }
  }
}
