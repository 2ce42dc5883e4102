SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0.6, 0.25, -Pi/2, Pi/3};   // a head with a flat top, in µm
Cylinder(2) = {0, 0, 0, 0, 0, 0.4, 0.06};     // its neck
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("spine") = {3};
Physical Surface("psd") = Surface In BoundingBox{-1, -1, 0.8, 1, 1, 1};
Mesh.MeshSizeMax = 0.1;
Mesh.MeshSizeFromCurvature = 8;
Mesh.ElementOrder = 2;
