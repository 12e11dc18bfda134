// A block of sand on clay, with one fault through the sand.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 100, 50, 10};
Box(2) = {0, 0, 10, 100, 50, 30};
Rectangle(100) = {0, 0, 25, 100, 50};
BooleanFragments{ Volume{1, 2}; Surface{100}; Delete; }{}

e = 0.01;
Physical Volume("clay") = Volume In BoundingBox{-e, -e, -e, 100+e, 50+e, 10+e};
Physical Volume("sand") = Volume In BoundingBox{-e, -e, 10-e, 100+e, 50+e, 40+e};
Physical Surface("fault") = Surface In BoundingBox{-e, -e, 25-e, 100+e, 50+e, 25+e};
Physical Surface("west side") = Surface In BoundingBox{-e, -e, -e, e, 50+e, 40+e};
Physical Surface("east side") = Surface In BoundingBox{100-e, -e, -e, 100+e, 50+e, 40+e};
Mesh.MeshSizeMin = 20;
Mesh.MeshSizeMax = 20;
