// Action a succeeds with probability p, and action b with 1-p.
ma
const double p;
module pick
  s : [0..2];
  [a] s=0 -> p : (s'=1) + 1-p : (s'=2);
  [b] s=0 -> 1-p : (s'=1) + p : (s'=2);
endmodule
label "won" = s=1;
