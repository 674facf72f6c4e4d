#lang racket/base
;; What a name means in the current namespace, at any phase: its kind, its value and its homes.

(require racket/list
         racket/string
         "modules.rkt"
         "names.rkt"
         "phases.rkt"
         (only-in "variables.rkt" removed?))

(provide (struct-out meaning) (struct-out home) visible-names meanings-of kinds-of homes-of written-name)

;; `value` is #f if there is none to be had.
(struct meaning (kind value homes))

;; A module's name, what the binding is called there, and at which of its phases.
(struct home (module name phase) #:transparent)

(define (visible-names wanted?)
  (define (names-in namespace) (filter wanted? (namespace-mapped-symbols namespace)))
  (remove-duplicates (append (names-in (current-namespace)) (names-in (transformer-namespace)) (filter wanted? (names-of-other-phases)))
                     eq?))

;;; Homes

(define (binding-of name [phase (namespace-base-phase)])
  (define binding (identifier-binding (namespace-symbol->identifier name) phase))
  (and (list? binding) (> (length binding) 3) binding))

(define (module-at index here)
  (define-values (path _base) (module-path-index-split index))
  (if path (resolved-module-path-name (module-path-index-resolve index)) here))

;; Where the name is defined, and then where it is imported from.
(define (homes-of name here [binding (binding-of name)])
  (if binding
      (remove-duplicates (list (home (module-at (first binding) here) (second binding) (fifth binding))
                               (home (module-at (third binding) here) (fourth binding) (seventh binding))))
      (list (home here name (namespace-base-phase)))))

;; Racket numbers the variable of a name that a macro introduced.
(define (written-name name)
  (if (symbol-interned? name) name (string->symbol (string-trim (symbol->string name) #px"\\.\\d+" #:left? #f))))

;;; Exports with a contract or a type. A module exports those as hidden macros, which are named after them.

(define (exported-macros module)
  (define-values (_variables macros) (module->exports (module-path-of module)))
  (map car (cond [(assv 0 macros) => cdr] [else '()])))

(define (export-behind hidden imported)
  (define (naming? name) (string-contains? (symbol->string (home-name hidden)) (symbol->string name)))
  (define names (filter naming? (exported-macros (home-module hidden))))
  (cond
    [(memq imported names) imported]
    [(pair? names) (argmax (λ (name) (string-length (symbol->string name))) names)]
    [else imported]))

(define (namespace-of module)
  (if (zero? (namespace-base-phase)) (running-namespace module) (module->namespace (module-path-of module))))

(define most-wrappers 8)

;; What the export means inside its own module, or #f.
(define (unwrapped homes here depth)
  (define hidden (first homes))
  (and (not (symbol-interned? (home-name hidden)))
       (not (equal? (home-module hidden) here))
       (< depth most-wrappers)
       (with-handlers ([exn:fail? not])
         (define name (export-behind hidden (home-name (last homes))))
         (define inner
           (parameterize ([current-namespace (namespace-of (home-module hidden))])
             (car (meanings-here (list name) (home-module hidden) (add1 depth)))))
         (struct-copy meaning (or inner (meaning 'symbol #f '()))
                      [homes (append (if inner (meaning-homes inner) '()) (list (struct-copy home hidden [name name])) homes)]))))

;;; Meanings

(define absent (string->uninterned-symbol "absent"))

(define (value-of name)
  (with-handlers ([exn:fail? (λ (_) absent)])
    (define value (namespace-variable-value name #t (λ () absent)))
    (if (removed? value) absent value)))

(define (variable value homes)
  (meaning (if (and (procedure? value) (not (parameter? value))) 'function 'variable) value homes))

;; The expander's own forms are neither variables nor macros.
(define (core? homes)
  (regexp-match? #rx"^'#%" (module-text (home-module (first homes)))))

(define (macro-meaning disguise homes here depth)
  (define value (and (cdr disguise) (with-handlers ([exn:fail? not]) (eval-syntax (cdr disguise)))))
  (define own (if (eq? (car disguise) 'variable) (variable value homes) (meaning (car disguise) value homes)))
  (define inner (unwrapped homes here depth))
  (cond
    [(not inner) own]
    [(eq? (meaning-kind inner) 'symbol) (struct-copy meaning inner [kind (if (eq? (car disguise) 'class) 'class 'symbol)])]
    [else inner]))

(define (meanings-here names here depth)
  (define found (map value-of names))
  (define others (for/list ([name (in-list names)] [value (in-list found)] #:when (and (eq? value absent) (or (not here) (binding-of name)))) name))
  (define disguises (make-hasheq (map cons others (disguises-of (map namespace-symbol->identifier others)))))
  (for/list ([name (in-list names)] [value (in-list found)])
    (define homes (homes-of name here))
    (cond
      [(not (eq? value absent)) (variable value homes)]
      [(hash-ref disguises name #f) => (λ (disguise) (macro-meaning disguise homes here depth))]
      [else (and (core? homes) (meaning 'macro #f homes))])))

;; For each name its meaning, or #f if it has none. With `transformer?`, that in the body of a macro comes first.
(define (meanings-of names [transformer? #f])
  (define here (namespace-name (current-namespace)))
  (define (running names) (meanings-here names here 0))
  (define (expanding names) (parameterize ([current-namespace (transformer-namespace)]) (running names)))
  (define (mentioned names)
    (for/list ([name (in-list names)])
      (define binding (or (binding-of name -1) (binding-of name #f)))
      (define homes (and binding (homes-of name here binding)))
      (and homes (meaning 'symbol #f (append homes (list (struct-copy home (first homes) [name (fourth binding)])))))))
  (define found (make-hasheq))
  (for ([look-up (in-list (if transformer? (list expanding running mentioned) (list running expanding mentioned)))])
    (define left (filter (λ (name) (not (hash-ref found name #f))) names))
    (unless (null? left) (for-each (λ (name meaning) (hash-set! found name meaning)) left (look-up left))))
  (map (λ (name) (hash-ref found name #f)) names))

;;; Kinds. Those of what libraries define do not change, and completion asks for the same ones at every key.

(define library-kinds (make-weak-hasheq)) ; by resolved module path, then by phase and symbol

(define (kinds-of names)
  (define (entry-of name)
    (define binding (or (binding-of name) (binding-of name (add1 (namespace-base-phase)))))
    (define module (and binding (module-path-index-resolve (first binding))))
    (define table (and module (hash-ref! library-kinds module (λ () (and (library? (resolved-module-path-name module)) (make-hash))))))
    (and table (cons table (cons (fifth binding) (second binding)))))
  (define entries (map entry-of names))
  (define known (for/list ([entry (in-list entries)]) (and entry (hash-ref (car entry) (cdr entry) #f))))
  (define others (for/list ([name (in-list names)] [kind (in-list known)] #:unless kind) name))
  (define found (make-hasheq (map cons others (meanings-of others))))
  (for/list ([name (in-list names)] [entry (in-list entries)] [kind (in-list known)])
    (define meant (hash-ref found name #f))
    (when (and meant entry) (hash-set! (car entry) (cdr entry) (meaning-kind meant)))
    (or kind (and meant (meaning-kind meant)))))

(define (library? module)
  (if (path? (root-of module)) (not (own-module? module)) (regexp-match? #rx"^'#%" (module-text module))))
