;;; Outlines of a file that ran before the agent came.  To expand its forms again would run some of them, so these go
;;; by looks: a form uses every name in it, and is taken to have effects unless it is known not to.

(define-module (lispmux sketches)
  #:use-module (ice-9 match)
  #:use-module (lispmux keys)
  #:use-module (lispmux modules)
  #:use-module (lispmux reading)
  #:use-module (srfi srfi-1)
  #:use-module (system syntax)
  #:export (sketch-file))

(define (known? module name)
  "Tell whether NAME has a variable there, without loading what is autoloaded."
  (any (lambda (scope) (and (not (eq? scope the-scm-module)) (hashq-ref (module-obarray scope) name)))
       (cons module (module-uses module))))

(define (name-in target)
  (if (pair? target) (name-in (car target)) target))

;;; Definitions

(define (definitions datum frozen?)
  "Return (NAME . KIND) for what DATUM defines, if it does nothing else.  Where FROZEN?, callers compile all in."
  (define (of kind . names)
    (map (lambda (name) (cons name kind)) (filter symbol? names)))
  (match datum
    (((or 'define 'define* 'define-public 'define*-public) . rest)
     (match rest
       ((or ((? pair? target) . _) (target ((or 'lambda 'lambda* 'case-lambda 'match-lambda 'match-lambda*) . _)))
        (of (if frozen? 'inline 'function) (name-in target)))
       (_ #f)))
    (((or 'define-syntax 'define-syntax-rule 'define-syntax-parameter 'define-macro 'defmacro) target . _)
     (of 'macro (name-in target)))
    (('define-inlinable target . _) (of 'inline (name-in target)))
    (((or 'define-generic 'define-accessor) name) (of 'generic name))
    (('define-record-type (? symbol? type) (maker . _) (? symbol? test) (_ accessors ...) ...)
     (apply of 'structure type maker test (concatenate accessors)))
    (((or 'define-module 'use-modules 'import 'export 're-export 'define-method) . _) '())
    (_ #f)))

(define (variables datum frozen?)
  (match datum
    (('define-once (? symbol? name) . _) `((,name . once)))
    (('define-values ((? symbol? names) ...) . _)
     (map (lambda (name) (cons name (if frozen? 'constant 'variable))) names))
    (((? symbol? head) (= name-in (? symbol? name)) . _)
     (if (string-prefix? "def" (symbol->string head))
         `((,name . ,(if (or frozen? (eq? head 'define-class)) 'constant 'variable)))
         '()))
    (_ '())))

(define (method-fields datum module)
  (define (class-origin parameter)
    (match parameter
      ((_ (? symbol? class)) (origin-of module class))
      (_ '((oop goops) <top>))))
  (define (origins parameters)
    (cond
     ((pair? parameters) (cons (class-origin (car parameters)) (origins (cdr parameters))))
     ((null? parameters) '())
     (else (vector (class-origin #f)))))
  (match datum
    (('define-method ((and generic (or ('setter name) (? symbol? name))) . parameters) . _)
     (let ((origin (origin-of module name)))
       `(((key . ,(apply key-text (append origin (list (if (pair? generic) #:setter #:method) (origins parameters)))))
          (name . ,name) (kind . method) (generic . ,(apply key-text origin))))))
    (_ '())))

;;; Uses

(define (mentions form module)
  "Return (KEY . POSITION) for each of the program's names in FORM, but for those that it defines or takes."
  (define (mention scope name identifier)
    (if (and scope (known? scope name))
        (list (cons (apply key-text (origin-of scope name)) (source->position (syntax-source identifier))))
        '()))
  (define (walk form hidden)
    (syntax-case form ()
      ((head _) (eq? (syntax->datum #'head) 'quote) '())
      ((head (path ...) name) (and (memq (syntax->datum #'head) '(@ @@)) (identifier? #'name))
       (mention (false-if-exception (named-module (syntax->datum #'(path ...)))) (syntax->datum #'name) #'name))
      ((first . rest) (append (walk #'first hidden) (walk #'rest hidden)))
      (name (and (identifier? #'name) (not (memq (syntax->datum #'name) hidden)))
            (mention module (syntax->datum #'name) #'name))
      (_ '())))
  (syntax-case form ()
    ((head . _) (memq (syntax->datum #'head) '(define-module use-modules import export re-export)) '())
    ((head (name parameter ...) . body) (memq (syntax->datum #'head) '(define define-public))
     (walk #'body (syntax->datum #'(parameter ...))))
    ((head name . rest) (and (identifier? #'name) (pair? (variables (syntax->datum form) #f)))
     (append (walk #'head '()) (walk #'rest '())))
    (_ (walk form '()))))

;;; Files

(define (sketch form position module frozen? doubt?)
  (let* ((datum (syntax->datum form))
         (pure (definitions datum frozen?))
         (defined (or pure (variables datum frozen?)))
         (mentioned (mentions form module))
         (keys (delete-duplicates (map car mentioned))))
    (define (missing? definition)
      (not (and=> (hashq-ref (module-obarray module) (car definition)) variable-bound?)))
    (define site
      (match-lambda
        ((key . #(_ line column)) (vector (list-index (lambda (one) (string=? one key)) keys) (1+ line) (1+ column)))
        (_ #f)))
    `((line . ,(1+ (vector-ref position 1)))
      (column . ,(1+ (vector-ref position 2)))
      (module . ,(module-text module))
      (effects . ,(not pure))
      ;; A variable that has a value holds the program's state.
      (doubt . ,(and doubt? (->bool (or pure (any missing? defined)))))
      (defines . ,(list->vector
                   (append (map (match-lambda
                                  ((name . kind)
                                   `((key . ,(key-text (module-name module) name)) (name . ,name) (kind . ,kind))))
                                defined)
                           (method-fields datum module))))
      (uses . ,(list->vector keys))
      (sites . ,(list->vector (filter-map site mentioned))))))

(define* (sketch-file text file module #:key frozen? doubt?)
  "Return the outlines of TEXT, as far as it reads.  It began to run in MODULE."
  (define (enter! name)
    (set! module (or (false-if-exception (named-module (syntax->datum name))) module)))
  (define (sketch-each forms outer)
    (define (position-of form)
      (or (and (syntax? form) (source->position (syntax-source form))) outer))
    (concatenate (map-in-order (lambda (form) (sketch-form form (position-of form))) forms)))
  (define (sketch-form form position)
    (syntax-case form ()
      ((head name forms ...) (memq (syntax->datum #'head) '(library define-library))
       (begin (enter! #'name) (sketch-each #'(forms ...) position)))
      ((head forms ...) (eq? (syntax->datum #'head) 'begin) (sketch-each #'(forms ...) position))
      ((head name . _) (eq? (syntax->datum #'head) 'define-module)
       (begin (enter! #'name) (list (sketch form position module frozen? doubt?))))
      (_ (list (sketch form position module frozen? doubt?)))))
  (let ((next-form (form-reader text #:file file)))
    (let next ((outlines '()))
      (match (false-if-exception (next-form))
        (#f (reverse outlines))
        ((form . position) (next (append-reverse (sketch-form form position) outlines)))))))
