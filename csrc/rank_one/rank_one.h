#ifndef SUPNORM_RANK_ONE_H
#define SUPNORM_RANK_ONE_H

/* Applies the symmetric rank-one update to `matrix` for each pair of a step and the change of
 * the gradient along it. A pair is skipped if the cosine between its step and its error is
 * below `skipped`. `work` holds `size` numbers. */
void replay_updates(double *matrix, int size, const double *steps, const double *changes, int pairs,
                    double skipped, double *work);

#endif
