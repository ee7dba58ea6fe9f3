/** The shapes of similarity joins: which offsets match, and how far a match can reach. */
package dev.skewer.node.data.shape;
