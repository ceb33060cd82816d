const place = document.getElementById("api");
// With no validator, the page asks nothing of the internet.
SwaggerUIBundle({ domNode: place, url: place.dataset.schema, validatorUrl: null, docExpansion: "none", defaultModelsExpandDepth: 0 });
