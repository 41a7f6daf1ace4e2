<instance format="XCSP3" type="COP">
<variables><array id="x" size="[4]"> 0..3 </array></variables>
<constraints><instantiation ><list> x[0..2] </list><values> 1x2 0 </values></instantiation></constraints>
<objectives><minimize type='sum'><list> x[] </list><coeffs> 3 -2 5 -1 </coeffs></minimize></objectives></instance>