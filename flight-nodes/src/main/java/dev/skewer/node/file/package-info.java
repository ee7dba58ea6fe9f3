/** What all formats of users' files share. Each format has a package of its own below this one. */
package dev.skewer.node.file;
