#lang racket/base
;; Questions about names and modules. They load no module of the user's.

(require racket/list
         racket/string
         racket/symbol
         "bindings.rkt"
         "channel.rkt"
         "debugger.rkt"
         "descriptions.rkt"
         "keys.rkt"
         "locations.rkt"
         "modules.rkt"
         "names.rkt"
         "request.rkt"
         "roots.rkt"
         "structures.rkt")

(provide complete describe definition binding apropos modules enter-asked-module!)

(define (enter-asked-module! message)
  (when (field message 'module)
    (current-namespace (or (with-handlers ([refusal? not]) (running-namespace (place-name message))) top-level))))

(define (candidates found limit)
  (hasheq 'candidates (take found (min limit (length found))) 'truncated (> (length found) limit)))

;; The names that pass, each paired with what `look-up` gives. If there are too many, the shortest: one more than the limit.
(define (defined-here wanted? limit look-up)
  (define (shorter? a b) (< (string-length (symbol->string a)) (string-length (symbol->string b))))
  (define found (visible-names (λ (name) (and (wanted? (symbol->immutable-string name)) (symbol-interned? name)))))
  (define sorted (if (> (length found) limit) (sort found shorter?) found))
  (define names (take sorted (min (add1 limit) (length sorted))))
  (filter cdr (map cons names (look-up names))))

(define (candidate name kind)
  (hasheq 'name (format "~s" name) 'kind kind))

;;; Completion

;; `c-w-i` stands for `call-with-input-file`.
(define (matcher prefix)
  (define words (string-split prefix "-" #:trim? #f))
  (define pattern (and (> (length words) 1) (regexp (string-append "^" (string-join (map regexp-quote words) "[^-]*-")))))
  (define initial (and (pair? words) (non-empty-string? (car words)) (string-ref prefix 0)))
  (λ (name)
    (and (or (not initial) (and (positive? (string-length name)) (eqv? (string-ref name 0) initial)))
         (or (string-prefix? name prefix)
             (and pattern (string-prefix? name (car words)) (regexp-match? pattern name))))))

(define (complete message)
  (define prefix (field message 'prefix))
  (define wanted? (matcher (string-trim prefix "|")))
  (define limit (number-field message 'limit))
  (enter-asked-module! message)
  (candidates (if (field message 'modules)
                  (for/list ([name (in-list (module-names prefix))] #:when (string-prefix? name prefix))
                    (hasheq 'name name 'kind 'module))
                  (with-locals (for/list ([found (in-list (defined-here wanted? limit kinds-of))]) (candidate (car found) (cdr found)))
                               wanted?
                               (or (number-field message 'frame) 0)))
              limit))

(define (with-locals others wanted? frame)
  (define names (for/list ([name (in-list (local-names frame))] #:when (wanted? (symbol->string name))) (format "~s" name)))
  (append (for/list ([name (in-list names)]) (hasheq 'name name 'kind 'local))
          (filter-not (λ (other) (member (hash-ref other 'name) names)) others)))

;; The user's loaded modules, and the libraries in the collection that the prefix names.
(define (module-names prefix)
  (define collection (regexp-match #px"^([\\w+/-]+)/[^/]*$" prefix))
  (define (libraries-in folder)
    (for/list ([file (in-list (if (directory-exists? folder) (directory-list folder) '()))]
               #:when (regexp-match? #rx"[.]rkt$" file))
      (format "~a/~a" (cadr collection) (path-replace-extension file #""))))
  (define folders
    (if (and collection (module-path? (string->symbol (cadr collection))))
        (let ([parts (string-split (cadr collection) "/")])
          (cons (folder-of (apply collection-file-path "main.rkt" parts #:fail (λ (_) (build-path "/" "none" "main.rkt"))))
                (for/list ([root (in-list (current-library-collection-paths))]) (apply build-path root parts))))
        '()))
  (remove-duplicates (append (list (module-text #f))
                             (map module-text (filter users-module? (loaded-modules)))
                             (append-map libraries-in folders))))

;;; Names

(define (asked-symbol message)
  (string->symbol (regexp-replace* #px"\\|([^|]*)\\||\\\\(.)" (field message 'name) "\\1\\2")))

;; Calls `answer` with the symbol that was asked about, and its meaning.
(define (about-name message answer)
  (define text (field message 'name))
  (enter-asked-module! message)
  (define name (asked-symbol message))
  (answer name (or (car (meanings-of (list name) (field message 'transformer)))
                   (refuse 'not-found "~a is not defined in ~a." text (module-text (namespace-name (current-namespace)))))))

(define (describe message)
  (about-name message description))

(define (definition message)
  (about-name message whereabouts))

;;; Modules

(define (users-module? name)
  (and (not (regexp-match? #rx"#%|configure-runtime" (module-text name)))
       (or (symbol? (root-of name)) (own-file? (root-of name)))))

;; Those that Racket loaded before the agent are found through imports.
(define (loaded-modules)
  (define found (make-hash))
  (define (visit! name)
    (define path (and (not (hash-ref found name #f)) (module-path-of name)))
    (when (and path (module-declared? path #f) (not (and (path? (root-of name)) (agent-file? (root-of name)))))
      (hash-set! found name #t)
      (for* ([phase (in-list (module->imports path))] #:when (car phase) [index (in-list (cdr phase))])
        (visit! (imported-name index name)))))
  (for-each visit! (cons (collection-file-path "init.rkt" "racket") (declared-names)))
  (hash-keys found))

(define (modules _message)
  (hasheq 'modules (for/list ([name (in-list (loaded-modules))]
                              #:when (or (users-module? name) (path? name)))
                     (hasheq 'name (module-text name) 'file (and (path? (root-of name)) (root-of name))))))

;; What is visible here, then the private names of the user's modules, then what other libraries export.
(define (apropos message)
  (define search (string-downcase (field message 'search)))
  (define limit (number-field message 'limit))
  (define (wanted? name) (string-contains? (string-downcase name) search))
  (define (visible-in namespace)
    (parameterize ([current-namespace namespace])
      (for/list ([found (in-list (defined-here wanted? limit meanings-of))])
        (hash-set (candidate (car found) (meaning-kind (cdr found)))
                  'module (module-text (home-module (first (meaning-homes (cdr found)))))))))
  (define (exported-by name)
    (define-values (variables macros) (module->exports (module-path-of name)))
    (for*/list ([exports (in-list (list variables macros))]
                [export (in-list (cond [(assv 0 exports) => cdr] [else '()]))]
                #:when (wanted? (symbol->string (car export))))
      (hasheq 'name (format "~s" (car export)) 'kind 'symbol 'module (module-text name))))
  (enter-asked-module! message)
  (define-values (own libraries) (partition users-module? (loaded-modules)))
  (define namespaces (remove-duplicates (list* (current-namespace) top-level (filter-map running-namespace own))))
  (define visible (remove-duplicates (append-map visible-in namespaces)))
  (define seen (for/hash ([found (in-list visible)]) (values (hash-ref found 'name) #t)))
  (define exported
    (for*/list ([name (in-list libraries)]
                #:when (and (path? name) (not (regexp-match? #rx"/private/" name)))
                [found (in-list (exported-by name))]
                #:unless (hash-ref seen (hash-ref found 'name) #f))
      found))
  (candidates (append visible exported) limit))

;;; The keys that a name has, for those who ask who uses it

(define (binding message)
  (enter-asked-module! message)
  (define symbol (asked-symbol message))
  (define module (namespace-name (current-namespace)))
  (define keys
    (for*/list ([phase (in-list '(0 1))]
                [key (in-value (key-here symbol phase))]
                #:when (and key (or (definer-of key) (not (equal? key (key-of module symbol (and (= phase 1) "for-syntax")))))))
      key))
  (when (null? keys) (refuse 'not-found "~a is not defined in ~a." symbol (module-text module)))
  (hasheq 'keys (remove-duplicates keys)))
