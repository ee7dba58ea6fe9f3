/** The planners of Duggan et al. and our Timefold search, which assign each join unit to a node. */
package dev.skewer.costmodel.assign;
