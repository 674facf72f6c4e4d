#lang racket/base
;; The names of modules, and the namespaces of those that have run.
;; A name is a path, a symbol, or a list of one of those and submodule names; #f is the top level.

(require racket/list
         "channel.rkt"
         "roots.rkt")

(provide top-level superior-inspector at-top-level in-session? own-module? module-text module-path-of namespace-name
         root-of parent-of submodule-of submodules-in main? imported-name
         note-declared! declared-names own-names declaration-serial note-waiting! waiting? note-running! running-namespace)

(define top-level (current-namespace))

;; The user's code runs under a lesser one, so that its opaque structures can be inspected.
(define superior-inspector (current-inspector))

(define-syntax-rule (at-top-level body ...)
  (parameterize ([current-namespace top-level]) body ...))

;; The program may make namespaces with modules of their own, which are not the session's.
(define (in-session? [namespace (current-namespace)])
  (eq? (namespace-module-registry namespace) (namespace-module-registry top-level)))

;;; Names

(define (root-of name)
  (if (pair? name) (car name) name))

(define (submodules-in name)
  (if (pair? name) (cdr name) '()))

(define (submodule-of parent name)
  `(,(root-of parent) ,@(submodules-in parent) ,name))

(define (parent-of name)
  (if (null? (cddr name)) (car name) (drop-right name 1)))

(define (main? name)
  (and (pair? name) (eq? (last name) 'main)))

;; The module that an index among the imports of `importer` leads to.
(define (imported-name index importer)
  (define-values (path base) (module-path-index-split index))
  (define from (make-resolved-module-path (if (module-path-index? base) (imported-name base importer) importer)))
  (if path (resolved-module-path-name ((current-module-name-resolver) path from #f #f)) importer))

(define (own-module? name)
  (and (path? (root-of name)) (own-file? (root-of name))))

(define (module-text name)
  (cond
    [(not name) "top-level"]
    [(path? name) (path->text name)]
    [(symbol? name) (format "'~s" name)]
    [else (format "(submod ~a~a)"
                  (if (path? (car name)) (format "~s" (path->text (car name))) (module-text (car name)))
                  (apply string-append (for/list ([part (in-list (cdr name))]) (format " ~s" part))))]))

(define (module-path-of name)
  (cond
    [(pair? name) `(submod ,(module-path-of (car name)) ,@(cdr name))]
    [(symbol? name) `',name]
    [else name]))

(define names (make-weak-hasheq))

(define (namespace-name namespace)
  (hash-ref! names namespace
             (λ ()
               (define reference (eval (datum->syntax #f (list #'#%variable-reference)) namespace))
               (define resolved (variable-reference->resolved-module-path reference))
               (and resolved (resolved-module-path-name resolved)))))

;;; Declarations. Racket does not list its modules, so each name has the serial number of its last declaration.

(define serials (make-hash))
(define last-serial 0)

(define (note-declared! name)
  (hash-set! serials name (atomically (set! last-serial (add1 last-serial)) last-serial)))

(define (declaration-serial name)
  (hash-ref serials name 0))

(define (declared-names)
  (sort (hash-keys serials) < #:key declaration-serial))

(define (own-names)
  (filter own-module? (declared-names)))

;;; Namespaces

;; The user's modules whose bodies have not begun. Racket makes a namespace for some of them all the same.
(define waiting (make-hash))

(define (note-waiting! name)
  (hash-set! waiting name #t))

(define (waiting? name)
  (hash-ref waiting name #f))

(define (note-running! name)
  (hash-remove! waiting name))

;; For each name, its namespace paired with the serial number of the declaration that it belongs to.
(define namespaces (make-hash))

;; The namespace of a module that has run, or #f. This loads nothing.
(define (running-namespace name)
  (define known (hash-ref namespaces name #f))
  (cond
    [(not name) top-level]
    [(and known (eqv? (cdr known) (declaration-serial name))) (car known)]
    [(waiting? name) #f]
    [else
     (define namespace
       (at-top-level (and (module-declared? (module-path-of name) #f)
                          (with-handlers ([exn:fail:contract? not]) (module->namespace (module-path-of name))))))
     (when namespace
       (hash-set! names namespace name)
       (hash-set! namespaces name (cons namespace (declaration-serial name))))
     namespace]))
